"""Cell bounds against published ones, and against listing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import points_of
from strategies import brute_force, small_fibers

from rumba import Fiber, cell_bounds, datasets, paper
from rumba.solvers import choice, projection

CENSUS = {
    "gender*race + gender*income": (
        "80 53 142 0 0 0 0 0 0 175 113 32 0 0 0 0 0 0",
        "107 80 169 23 23 23 4 4 4 197 135 54 21 21 21 1 1 1",
    ),
    ".^2": (
        "85 64 158 0 0 0 0 1 1 175 120 44 0 0 0 0 0 0",
        "107 79 168 21 14 9 1 2 2 197 135 54 21 14 9 1 1 1",
    ),
}


@pytest.fixture(params=["trellis", "projection", "branching"])
def way(request, monkeypatch):
    if request.param != "trellis":
        monkeypatch.setattr(choice, "exactly", lambda *_: None)
    if request.param == "branching":
        monkeypatch.setattr(projection, "MAX_DIMENSION", -99)


@pytest.mark.parametrize("margins", CENSUS)
def test_the_census_tract(margins, way):
    table = datasets.table("census-tract")
    bounds = cell_bounds(Fiber.from_table(table, margins))
    assert tuple(" ".join(map(str, bounds[side])) for side in ("lower", "upper")) == CENSUS[margins]
    assert bounds["observed"].equals(table)


def test_rounding_a_linear_program_is_not_enough(way):
    table = np.isin(np.arange(16), [1, 2, 4, 8, 15]).reshape(2, 2, 2, 2)
    corner = cell_bounds(Fiber.from_table(table, ".^2")).iloc[0]
    assert (corner["upper"], corner["lp_upper"]) == (0, pytest.approx(5 / 3))


CUBES = st.integers(0, 10**6).map(
    lambda seed: Fiber.from_table(np.random.default_rng(seed).poisson(1, (2, 3, 3)), ".^2")
)


@given(fiber=small_fibers() | CUBES)
@settings(max_examples=15)
def test_bounds_match_the_listed_points(way, fiber):
    is_cube = fiber.upper is None
    points = (
        points_of(fiber.A, fiber.u) if is_cube else [*brute_force(fiber.A, fiber.u, fiber.upper)]
    )
    bounds, points = cell_bounds(fiber), np.array(points)
    assert np.array_equal(bounds[["lower", "upper"]].T, [points.min(axis=0), points.max(axis=0)])
    assert (bounds["lp_lower"] <= bounds["lower"]).all()
    assert (bounds["lp_upper"] >= bounds["upper"]).all()


@pytest.mark.parametrize("scale", [1, 10**9])
def test_a_two_way_table_has_frechets_bounds(scale):
    table = np.random.default_rng(0).poisson(2, (7, 8)) * scale + np.eye(7, 8, dtype=int)
    table[0, 0] += 200 * scale
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    bounds = cell_bounds(Fiber.from_table(table))
    assert np.array_equal(bounds["upper"], np.minimum.outer(rows, columns).ravel())
    assert np.array_equal(
        bounds["lower"], (np.add.outer(rows, columns) - table.sum()).clip(0).ravel()
    )


def test_unsettled_bounds_are_missing_and_named():
    with pytest.warns(UserWarning, match=r"not settled, since it reached max_seconds.*\(0, 0, "):
        bounds = cell_bounds(paper.EXPERIMENTS["three-way-10-35"].fiber, max_seconds=0.3)
    assert bounds["upper"].isna().any() and (bounds["lower"] == 0).any()


@pytest.mark.filterwarnings("ignore:bounds of")
def test_counts_beyond_the_solvers_digits_are_right_or_left_open():
    table = np.random.default_rng(0).poisson(2, (4, 5)) * 10**15 + np.eye(4, 5, dtype=int)
    table[0, 0] += 200 * 10**15
    lower = cell_bounds(Fiber.from_table(table), max_seconds=2)["lower"]
    frechet = (np.add.outer(table.sum(axis=1), table.sum(axis=0)) - table.sum()).clip(0).ravel()
    assert lower.dropna().tolist() == frechet[lower.notna()].tolist() != []


def greatest(weights, total, cell):
    """In a knapsack, a cell is greatest where the other weights make up the least they must."""
    others = np.delete(weights, cell)
    can_make = np.zeros(max(weights) ** 2 * 3, bool)
    can_make[0] = True
    for weight in others:
        for rest in range(weight):
            can_make[rest::weight] = np.logical_or.accumulate(can_make[rest::weight])
    made = np.flatnonzero(can_make)
    return (total - made[(total - made) % weights[cell] == 0][0]) // weights[cell]


@pytest.mark.parametrize(
    "weights, x",
    [
        ([281, 126, 234], [1606520, 3225755, 9699254]),
        ([235, 263, 102, 81], [5414612202, 2997118905, 4226872211, 283196711]),
    ],
)
def test_knapsacks_with_large_counts(weights, x):
    upper = cell_bounds(Fiber(weights, x))["upper"]
    assert upper.tolist() == [greatest(weights, np.dot(weights, x), c) for c in range(len(x))]


@pytest.mark.parametrize("seed", range(10))
def test_trend_tables_with_large_counts(seed):
    """With cell a given, the other equations leave a line, whose integer points are counted."""
    top, bottom = np.random.default_rng(seed).integers(10**6, 2 * 10**7, (2, 4)).tolist()
    fiber = Fiber.from_table([top, bottom], statistics=[np.outer([1, 0], [0, 1, 3, 7])])
    n, total, moment = np.add(top, bottom).tolist(), sum(top), int(np.dot(top, [0, 1, 3, 7]))

    def is_possible(a):  # b + c + d = total − a and b + 3c + 7d = moment, so 2c + 6d = rest
        half, odd = divmod(moment - (total - a), 2)
        b = total - a - half  # and then + 2d, with c = half − 3d
        low = max(0, -((n[2] - half) // 3), -(b // 2))
        return 0 <= a <= n[0] and not odd and low <= min(n[3], half // 3, (n[1] - b) // 2)

    lower, upper = cell_bounds(fiber).iloc[0][["lower", "upper"]].astype(int)
    assert is_possible(lower) and is_possible(upper)
    assert not any(is_possible(upper + k) or is_possible(lower - k) for k in range(1, 100))
