"""The sampler: its invariants, its pieces, and its agreement with the plain algorithm."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from strategies import OPTIONS, SPARSE, as_set, brute_force, same, small_fibers

import rumba
from rumba import Fiber, Sampler, datasets, paper, plain

SALARIES = datasets.fiber("salaries")


@given(small_fibers(), OPTIONS)
def test_points_are_in_the_fiber_and_the_diagnostics_add_up(fiber, options):
    run = rumba.sample(fiber, **options)
    points, log = run.points, run.iterations
    assert (points @ fiber.A.T == fiber.u).all() and (points >= 0).all()
    assert (points <= fiber.upper).all() and np.array_equal(points[0], fiber.x0)
    assert len(as_set(points)) == len(run) == 1 + log["new"].sum() == run.steps["total"].iloc[-1]
    assert (np.diff(log[["proposals", "hits", "distinct", "new_in_step", "new"]]) <= 0).all()
    assert len(log) == options["iterations"] * options["steps"]
    assert (log["proposals"] == options["samples"]).all()
    assert log.groupby("step")["new"].sum().tolist() == run.steps["new"].tolist()


@given(small_fibers())
def test_small_fibers_are_found_whole(fiber):
    run = rumba.sample(fiber, samples=300, iterations=2, steps=400, alpha0=0.5, pi=0.5, rng=0)
    assert as_set(run.points) == brute_force(fiber.A, fiber.u, fiber.upper)


@given(OPTIONS, st.integers(1, 70))
def test_cutting_a_run_into_pieces_changes_nothing(options, piece):
    whole, sampler = rumba.sample(SPARSE, **options), Sampler(SPARSE, **options)
    while (left := whole.proposals - sampler.run.proposals) > 0:
        sampler.advance(proposals=min(piece, left))
    assert same(whole, sampler.run) and same(whole, list(Sampler(SPARSE, **options))[-1])


def summaries(sample, seeds, **options):
    """For each seed: counts of the first and the last batch of a step, and of the whole run."""
    rows = []
    for seed in seeds:
        result = sample(SPARSE, rng=seed, **{"samples": 40, "iterations": 4, "steps": 3} | options)
        points, log = (result.points, result.iterations) if sample is rumba.sample else result
        counts = log[["hits", "distinct", "new_in_step", "new"]].to_numpy()
        distance = np.abs(points - SPARSE.x0).sum(axis=1).mean()
        rows.append([*counts[0], *counts[3], *counts.sum(axis=0), distance])
    return np.array(rows)


def agreement(fast, slow):
    """The smallest p-value of 13 comparisons. Under 1e-5 has a chance of about 1 in 8,000."""
    ours = summaries(rumba.sample, range(400), **fast)
    theirs = summaries(plain.sample, range(400, 800), **slow)
    return stats.mannwhitneyu(ours, theirs).pvalue.min()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"learn_from": "batch", "alpha0": 1, "beta0": 9},
        {"learn_from": None, "pi": 0.3},
        {"rates": "draw", "alpha0": 0.3},
        {"alpha0": np.linspace(0.01, 0.4, 18).reshape(2, 9), "beta0": np.arange(1, 10)},
        {"samples": [5, 20, 40, 80], "pi": 0},
    ],
)
def test_fast_and_plain_agree_in_distribution(options):
    assert agreement(options, options) > 1e-5


@pytest.mark.parametrize("wrong", [{"learn_from": "batch"}, {"learn_from": None}, {"pi": 0}])
@pytest.mark.slow
def test_that_comparison_catches_a_wrong_rule(wrong):
    assert agreement(wrong, {}) < 1e-5


@pytest.mark.parametrize("rate", [0.2, 3.0, 7.9, 11.0, 12.1, 60.0, 1e5])
def test_coefficients_are_differences_of_poisson_draws(rate):
    sampler = Sampler(
        Fiber([1, 1], [10**7, 10**7]), samples=3000, alpha0=[[2 * rate], [rate]], rng=1
    )
    sign = sampler.fiber.basis[0, 0]
    draws = [
        sign * (sampler.proposal[0] - 10**7) for _ in range(3000) if sampler.advance(proposals=1)
    ]
    law = stats.skellam(2 * rate, rate)
    edges = np.unique(law.ppf(np.linspace(0.05, 0.95, 10)))
    seen = np.bincount(np.searchsorted(edges, draws), minlength=len(edges) + 1)
    assert stats.chisquare(seen, 3000 * np.diff([0, *law.cdf(edges), 1])).pvalue > 1e-4


def test_the_posterior_is_the_conjugate_update():
    sampler = Sampler(SPARSE, samples=200, alpha0=0.1, beta0=2, rng=3)
    run = sampler.advance(batches=2)
    assert (sampler.beta == 2 + len(run) - 1).all()
    net = SPARSE.basis @ (sampler.alpha[0] - sampler.alpha[1])
    assert np.allclose(net, (run.points - sampler.centre).sum(axis=0))
    sampler.advance(batches=4)
    assert sampler.centre.tolist() in sampler.run.points[1:].tolist()


def test_an_interrupt_keeps_what_was_found(interrupt_after):
    rumba.sample(SPARSE)
    interrupt_after(0.2)
    with pytest.warns(UserWarning, match="interrupted"):
        run = rumba.sample(SPARSE, samples=1000, steps=10**7, rng=0, progress=False)
    assert run.stopped == "interrupted" and 1 < len(run) == run.steps["total"].iloc[-1]
    assert same(run, Sampler(SPARSE, samples=1000, rng=0).advance(proposals=run.proposals))


@pytest.mark.slow
def test_long_runs_show_progress(interrupt_after, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    interrupt_after(2.5)
    with pytest.warns(UserWarning):
        rumba.sample(SALARIES, samples=1000, steps=10**7, rng=0)
    assert "65 points" in capsys.readouterr().err


@pytest.mark.parametrize("fiber", [Fiber(np.eye(2), [1, 2]), Fiber([1, 1], [0, 0])])
def test_a_fiber_with_one_point(fiber):
    for run in (rumba.sample(fiber, rng=0), rumba.discover(fiber, rng=0)):
        assert run.points.tolist() == [fiber.x0.tolist()] and run.plot()._repr_png_()


def test_overflow_is_an_error():
    with pytest.raises(rumba.LimitError, match="64 bits"):
        rumba.sample(Fiber([1, -1], [2**63 - 2, 2**63 - 2]), alpha0=3, rng=0)


def test_points_with_the_same_digits_stay_apart():
    run = rumba.sample(Fiber([1, 1], [1, 11]), alpha0=3, steps=50, rng=0)
    assert len(run) == 13


def test_a_run_is_a_sequence_and_a_set():
    run = rumba.sample(SPARSE, rng=0)
    assert np.array_equal(run[-3:], run.points[-3:]) and np.array_equal(run[5], list(run)[5])
    everything = SPARSE.enumerate()[::97]
    assert [x in run for x in everything] == [tuple(x) in as_set(run.points) for x in everything]
    assert run[7] in run and isinstance(run.table(7), pd.DataFrame)
    with pytest.raises(IndexError):
        run[len(run)]


def test_a_snapshot_does_not_grow_with_its_sampler():
    sampler = Sampler(SPARSE, rng=0)
    first = sampler.step()
    size, later = len(first), sampler.advance(5)
    assert len(first.points) == size < len(later) and later[-1] not in first


def test_a_union():
    one = rumba.sample(SPARSE, rng=0)
    other = rumba.discover(Fiber(SPARSE.A, one[-1]), max_points=900, rng=1)
    both = one | other
    assert as_set(both.points) == as_set(one.points) | as_set(other.points)
    assert len(both) == len(as_set(both.points)) == both.steps["total"].iloc[-1]
    with pytest.raises(ValueError, match="different fibers"):
        one | rumba.sample(SALARIES)


def test_too_many_points_to_decode_is_refused_at_once():
    run = rumba.discover(paper.no_three_way(paper.random_table(20, 1, 0)), 70_000, rng=0)
    with pytest.raises(rumba.LimitError, match="slices"):
        _ = run.points
    assert run[-1] in run.fiber


@pytest.mark.parametrize(
    "name, value",
    [
        ("samples", 0), ("samples", 2.5), ("samples", [10, -1]), ("iterations", -1),
        ("steps", np.inf), ("steps", 10**15), ("alpha0", 0), ("alpha0", np.nan),
        ("alpha0", [1, 2, 3]), ("alpha0", 1e30), ("beta0", -1), ("beta0", np.inf), ("pi", 1.5),
        ("learn_from", "all"), ("rates", "median"), ("start", [1] * 6), ("rng", -1),
    ],
)  # fmt: skip
def test_bad_settings_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        rumba.sample(SALARIES, **{name: value})
