"""P-values on the trellis, and tests by scores, against published values and brute force."""

import math
from fractions import Fraction

import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rumba
from rumba import Fiber, datasets, exact_test
from rumba.exact import exact, network

F = Fiber.from_table
JOB = datasets.fiber("job-satisfaction")
FISHER = [  # R's fisher.test
    ([[1, 3, 10, 6], [2, 3, 10, 7], [1, 6, 14, 12], [0, 1, 9, 11]], 0.7826849),
    ([[150, 5, 80], [5, 25, 0], [30, 0, 110]], 4.47872e-45),
    ([[0, 1, 0, 0, 0, 1, 0, 1, 0], [8, 1, 8, 1, 1, 1, 0, 1, 8], [0, 8, 0, 7, 6, 7, 1, 1, 0]], 1.41572e-9),
    ([[9, 1, 0, 0, 1], [0, 8, 1, 1, 0], [1, 0, 7, 0, 1], [0, 1, 0, 8, 1], [0, 0, 1, 1, 6]], 5.36183e-15),
]  # fmt: skip
DRINKS = F([[17066, 14464, 788, 126, 37], [48, 38, 5, 1, 1]])  # Graubard and Korn (1987)


def stratified(text):
    return F(np.array(text.split(), int).reshape(-1, 4).T.reshape(2, 2, -1), [[0, 2], [1, 2]])


PENICILLIN = stratified("0 6 0 5  3 3 0 6  6 0 2 4  5 1 6 0  2 0 5 0")  # Agresti (1990)
BERKELEY = stratified(
    "512 313 89 19  353 207 17 8  120 205 202 391  138 279 131 244  53 138 94 299  22 351 24 317"
)
SCORED = [
    (JOB, "trend", 0.0481414, 0.9628022),
    (DRINKS, "trend", 0.1045577, 0.9234013),
    (DRINKS, [[0] * 5, [0, 0.5, 1.5, 4, 7]], 0.0167830, 0.9861272),
    (PENICILLIN, "trend", 0.0199725, 0.9986226),
    (BERKELEY, "trend", 0.8990078, 0.1159937),
]


@pytest.mark.parametrize("table, pvalue", FISHER)
def test_fishers_test_is_exact_however_the_table_lies(table, pvalue):
    for counts in (table, np.pad(np.transpose(table)[::-1], 1)):
        test = exact_test(counts, "probability")
        assert test.pvalue == pytest.approx(pvalue, rel=3e-6, abs=0)
        assert (test.method, test.standard_error) == ("enumerate", 0)


@pytest.mark.parametrize("table, pvalue", FISHER)
def test_tilted_draws_have_a_relative_error(table, pvalue, monkeypatch):
    monkeypatch.setattr(network, "MAX_WIDTH", 1)
    test = exact_test(table, "probability", rng=0)
    assert abs(test.pvalue - pvalue) < 4 * test.standard_error < 0.1 * pvalue
    assert test.method == "direct" and not test.is_upper_limit
    with pytest.raises(rumba.LimitError, match="partial sums"):
        exact_test(table, "probability", "enumerate")


@pytest.mark.parametrize("fiber, statistic, greater, less", SCORED)
def test_published_tests_by_scores(fiber, statistic, greater, less):
    truths = {"greater": greater, "less": less, None: exact_test(fiber, statistic).pvalue}
    for alternative, truth in truths.items():
        test = exact_test(fiber, statistic, alternative=alternative)
        assert test.pvalue == pytest.approx(truth, abs=1e-7) and test.method == "enumerate"
        drawn = exact_test(fiber, statistic, "mcmc", 0, alternative=alternative)
        assert abs(drawn.pvalue - truth) < 4 * drawn.standard_error < 0.06


@pytest.mark.filterwarnings("ignore:the test cannot reject")
@given(st.lists(st.integers(0, 3000), min_size=4, max_size=4), st.sampled_from(["greater", "less"]))
def test_one_sided_fisher_agrees_with_scipy(counts, alternative):
    table = np.reshape(counts, (2, 2))
    truth = max(stats.fisher_exact(table, alternative).pvalue, 1e-300)
    assert exact_test(table, "trend", alternative=alternative).pvalue == pytest.approx(
        truth, 1e-8, 0
    )


@pytest.mark.filterwarnings("ignore:the test cannot reject")
@given(
    st.integers(0, 10**6),
    st.sampled_from(["greater", "less", "two-sided"]),
    st.sampled_from([0, 10**6]),
)
@settings(max_examples=90)
def test_scores_agree_with_fractions_by_partial_sums_and_by_listing(seed, alternative, few):
    rng = np.random.default_rng(seed)
    A, x0 = np.array([[1] * 6, rng.integers(0, 3, 6)]), rng.integers(0, 3, 6)
    tenths, points = rng.integers(-3, 4, 6) + 10**6 * (seed % 2), oracles.points_of(A, A @ x0)
    weights = np.array([oracles.weight(x) for x in points])
    excess = ((points - x0) @ tenths).astype(object)
    mean = Fraction(weights @ excess) / weights.sum()
    margins = {"greater": excess, "less": -excess, "two-sided": abs(excess - mean) - abs(mean)}
    pvalue, tied = (
        weights[s].sum() / weights.sum()
        for s in (margins[alternative] >= 0, margins[alternative] == 0)
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "FEW_POINTS", few)
        test = exact_test(Fiber(A, x0), tenths / 10, alternative=alternative)
    assert (test.pvalue, test.mid_pvalue) == pytest.approx(
        (float(pvalue), float(pvalue - tied / 2))
    )


@pytest.mark.filterwarnings("ignore:the test cannot reject")
@given(st.integers(0, 10**6), st.sampled_from(["deviance", "pearson", "probability"]))
def test_partial_sums_agree_with_the_sum_over_points(seed, statistic):
    rng = np.random.default_rng(seed)
    fiber = F(rng.poisson(1.5, (3, 3)), upper=[None, None, 9][seed % 3])
    weights = [None, None, "uniform", rng.choice([1e-3, 1, 2], 9)][seed % 4]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "FEW_POINTS", 0)
        summed = exact_test(fiber, statistic, weights=weights)
        patch.setattr(exact, "FEW_POINTS", math.inf)
        listed = exact_test(Fiber(fiber.A, fiber.x0, upper=fiber.upper), statistic, weights=weights)
    assert (summed.pvalue, summed.mid_pvalue) == pytest.approx((listed.pvalue, listed.mid_pvalue))


@pytest.mark.parametrize("trials", [20, 116])
def test_exact_logistic_regression(trials):
    fiber, statistic, truth = oracles.logistic(trials, 20240101)
    scores = [statistic(unit) for unit in np.eye(2 * trials)]
    test = exact_test(fiber, scores, alternative="greater")
    assert test.pvalue == pytest.approx(truth) and test.method == "enumerate"


def test_a_function_takes_an_alternative_and_is_drawn_exactly_on_a_large_trellis():
    less = exact_test(JOB, lambda x: x[0], rng=0, alternative="less")
    assert abs(less.pvalue - stats.hypergeom.cdf(1, 96, 20, 4)) < 4 * less.standard_error
    assert less.method == "direct"


def test_both_tails_are_coloured():
    bars = exact_test(JOB, "trend").plot().axes[0].containers[1]
    assert bars[0].get_height() + bars[1].get_height() + bars[2].get_height() > 0
    assert bars[len(bars) // 2].get_height() == 0


@pytest.mark.parametrize("power", range(3, 16))
def test_a_covariate_of_any_span_gives_the_right_df_or_a_warning(power, recwarn):
    for y, df in (([1, 3, 5, 8, 10], 3), ([1, 3, 5, 8, 0], 3), ([0, 0, 0, 0, 10], 0)):
        recwarn.clear()
        doses = np.outer([1, 0], [0, 1, 2, 3, 10**power])
        test = exact_test(F([y, 10 - np.array(y)], statistics=[doses]), "probability")
        assert test.df == df or "df and the fitted values may be wrong" in test.warning


@pytest.mark.parametrize(
    "fiber, statistic, alternative, message",
    [
        (JOB, "deviance", "less", 'use statistic="trend"'),
        (JOB, "trend", "two.sided", "alternative must be"),
        (JOB, [1, 2, 3], None, "statistic has shape"),
        (JOB, [math.nan] * 16, None, r"statistic\[0\] must be a finite"),
        (Fiber([1, 1], [1, 2]), "trend", None, "two axes"),
    ],
)
def test_bad_arguments_are_named(fiber, statistic, alternative, message):
    with pytest.raises(ValueError, match=message):
        exact_test(fiber, statistic, alternative=alternative)
