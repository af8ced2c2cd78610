"""The exact engine against brute force, which shares no code with it."""

import itertools
import math
import tracemalloc

import known
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from strategies import as_set

import rumba
from rumba import Fiber, count, datasets, paper
from rumba._base.clock import NEVER
from rumba.solvers import choice, filling, first_point, projection, trellis

SEEDS = st.integers(0, 2**32)


def system(seed, scale=1):
    """Negative entries, a dependent row, bounds on both sides, and often no solution."""
    rng = np.random.default_rng(seed)
    cells = rng.integers(1, 7)
    A = rng.integers(-3, 5, (rng.integers(1, 4), cells)) * (rng.random(cells) < 0.9)
    A = np.vstack([scale * A + (scale > 1) * rng.integers(-1, 2, A.shape), 2 * A[0]])
    box = np.sort(rng.integers(0, 5, (2, cells)), axis=0)
    u = A @ rng.integers(box[0], box[1] + 1) + (rng.random(len(A)) < 0.15)
    grid = np.array(list(itertools.product(*map(range, box[0], box[1] + 1))), object)
    return sparse.csc_array(A), u, box, as_set(grid[(grid @ A.T.astype(object) == u).all(axis=1)])


def assert_holds(found, points):
    listed = [tuple(x) for piece in found.pieces() for x in piece.tolist()]
    assert found.size == len(listed) == len(points) and set(listed) == points
    if points:
        assert np.array_equal(found.extremes(), [np.min(listed, axis=0), np.max(listed, axis=0)])


@given(
    SEEDS,
    st.sampled_from([1, 1, 1000, 10**9, 10**17]),
    st.sampled_from([choice.QUICK, choice.THOROUGH]),
)
@settings(max_examples=250)
def test_the_points_are_those_of_brute_force(seed, scale, effort):
    A, u, box, points = system(seed, scale)
    found = choice.exactly(A, u, box, effort, NEVER)
    if found is None:  # sums would pass 64 bits, and there is no integer solution to project from
        assert scale == 10**17 and not points
    else:
        assert_holds(found, points)


@given(SEEDS, st.sampled_from([1, 1000]), st.booleans())
@settings(max_examples=80)
def test_a_point_is_found_or_proved_not_to_exist(seed, scale, by_branching):
    A, u, box, points = system(seed, scale)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(projection, "MAX_DIMENSION", -9 if by_branching else 10)
        point = first_point.point_within(A, u, box, NEVER)
    assert not points if point is None else tuple(point) in points


@given(SEEDS)
def test_on_either_side_of_the_cap_it_is_right_or_gives_up(seed):
    A, u, box, points = system(seed)
    order = np.random.default_rng(seed).permutation(A.shape[1])
    way = filling.Equations(A, u, box, order)
    low, high = -1, 10**6
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if trellis.build(way, middle, 0, NEVER) else (middle, high)
    assert trellis.build(way, low, 0, NEVER) is None
    assert_holds(trellis.build(way, high, 0, NEVER), points)


@given(SEEDS, st.sampled_from([None, 1]))
def test_sorted_columns_count_the_same_tables(seed, upper):
    rng = np.random.default_rng(seed)
    fiber = Fiber.from_table(rng.integers(0, 2 if upper else 4, rng.integers(1, 5, 2)), upper=upper)
    assert count(fiber).exact == count(Fiber(fiber.A, fiber.x0, upper=upper)).exact


def test_names_of_wide_columns_never_clash(rng):
    columns = rng.choice([-(2**61), 0, 1, 2**61], (6, 3000))
    names = filling.joint_names(columns, 3000)
    assert len(as_set(np.vstack([names, columns]).T)) == len(set(names)) == len(as_set(columns.T))


EXACT = known.SIZES | {
    name: known.LARGE_SIZES[name]
    for name in ("five-by-three", "finches", "margins-of-two", "cubic-12")
} | {
    "job": (lambda: datasets.fiber("job-satisfaction"), 90_208_550),
    "partitions": (lambda: Fiber(range(1, 201), [200] + [0] * 199), 3_972_999_029_388),
    "segmented-40": (lambda: paper.segmented(40), 2**41),
    "past 64 bits": (lambda: Fiber([1] * 90, [0, 1] * 45, upper=1), math.comb(90, 45)),
}  # fmt: skip


@pytest.mark.parametrize("name", EXACT)
def test_published_sizes_are_exact_by_default(name):
    build, size = EXACT[name]
    assert count(build()).exact == size


@pytest.mark.slow
@pytest.mark.parametrize(
    "build", [lambda: datasets.latin_squares(6), lambda: datasets.fiber("hair-eye")]
)
def test_a_wide_fiber_is_given_up_within_the_cap_on_memory(build):
    tracemalloc.start()
    with pytest.raises(rumba.UndecidedError, match="too wide"):
        count(build(), "enumerate")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * 2**30


def test_the_trellis_obeys_the_budget_and_an_interrupt(interrupt_after):
    with pytest.raises(rumba.UndecidedError, match="max_seconds"):
        count(datasets.latin_squares(6), "enumerate", max_seconds=0.02)
    interrupt_after(0.05)
    with pytest.raises(KeyboardInterrupt):
        count(datasets.latin_squares(6), "enumerate")


def test_highs_runs_apart_and_can_be_stopped(capfd, interrupt_after):
    """A market split problem, which takes a solver hours."""
    A = np.random.default_rng(0).integers(0, 100, (6, 50))
    problem = sparse.csc_array(A), A.sum(axis=1) // 2, np.array([[0] * 50, [1] * 50])
    interrupt_after(1.5)
    with pytest.raises(KeyboardInterrupt):
        first_point._by_highs(*problem, NEVER)
    assert first_point._by_highs(problem[0], A[:, 7], problem[2], NEVER)[7] == 1
    assert capfd.readouterr().out == ""
