"""Cell bounds against published ones, and against listing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import small_fibers

from rumba import Fiber, cell_bounds, datasets, paper
from rumba.inference import listed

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


@pytest.fixture(params=["listing", "solvers"])
def way(request, monkeypatch):
    if request.param == "solvers":
        monkeypatch.setattr(listed, "if_small", lambda *_: None)
        monkeypatch.setattr(listed, "as_line", lambda *_: None)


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
@settings(max_examples=25)
def test_bounds_match_the_listed_points(way, fiber):
    bounds, points = cell_bounds(fiber), fiber.enumerate()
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
    with pytest.warns(UserWarning, match=r"not settled, since max_seconds.*\(0, 0, "):
        bounds = cell_bounds(paper.EXPERIMENTS["three-way-10-35"].fiber, max_seconds=0.3)
    assert bounds["upper"].isna().any() and (bounds["lower"] == 0).any()


def test_counts_beyond_the_solvers_digits_leave_bounds_open():
    table = np.random.default_rng(0).poisson(2, (7, 8)) * 10**15 + np.eye(7, 8, dtype=int)
    table[0, 0] += 200 * 10**15
    with pytest.warns(UserWarning, match="could not be trusted"):
        lower = cell_bounds(Fiber.from_table(table))["lower"]
    frechet = (np.add.outer(table.sum(axis=1), table.sum(axis=0)) - table.sum()).clip(0).ravel()
    assert lower.dropna().tolist() == frechet[lower.notna()].tolist()
