"""`discover` finds whole fibers, spreads over huge ones, and says why it stopped."""

import itertools

import known
import numpy as np
import pytest
import sympy
from hypothesis import given
from strategies import as_set, brute_force, small_fibers

import rumba
from rumba import Fiber, datasets, paper

SLOW = {"latin-5", "three-by-three", "hardy-weinberg", "segmented-16"}  # in benchmarks/discover.py


@pytest.mark.parametrize("name", [name for name in known.SIZES if name not in SLOW])
@pytest.mark.slow
def test_known_fibers_are_found_whole_on_ten_seeds(name):
    build, size = known.SIZES[name]
    fiber = build()
    runs = [rumba.discover(fiber, rng=seed) for seed in range(10)]
    assert [(len(run), run.stopped) for run in runs] == [(size, "saturated")] * 10
    points = runs[0].points
    assert len(as_set(points)) == size and (points @ fiber.A.T == fiber.u).all()
    assert points.min() >= 0 and runs[0].steps["total"].iloc[-1] == size


@given(small_fibers())
def test_random_small_fibers_are_found_whole(fiber):
    run = rumba.discover(fiber, rng=0)
    assert as_set(run.points) == brute_force(fiber.A, fiber.u, fiber.upper)
    assert (np.diff(run.iterations.iloc[:, 2:]) <= 0).all()


OTHERS = {
    "sparse cube": lambda rng: Fiber.from_table(rng.poisson(0.8, (3, 4, 4)), "0*1 + 0*2 + 1*2"),
    "graph": lambda rng: Fiber.from_graph(
        [edge for edge in itertools.combinations(range(8), 2) if rng.random() < 0.4]
    ),
    "subset sums": lambda rng: Fiber(
        rng.integers(30, size=(2, 18)), rng.integers(2, size=18), upper=1
    ),
    "association": lambda rng: Fiber.from_table(
        rng.poisson(1, (4, 5)), statistics="uniform association"
    ),
}


@pytest.mark.parametrize("kind", OTHERS)
@pytest.mark.slow
def test_other_kinds_of_fiber_agree_with_enumeration(kind, rng):
    for fiber in (OTHERS[kind](rng) for _ in range(5)):
        assert as_set(rumba.discover(fiber, rng=rng).points) == as_set(fiber.enumerate())


@pytest.mark.slow
def test_sparse_tables_do_not_starve_it():
    tables = [paper.random_table(10, 0.35, seed) for seed in range(20)]
    assert sum(table[0, 0, 0] == 0 for table in tables) >= 5
    for table in tables:
        run = rumba.discover(paper.no_three_way(table), max_points=100_000, rng=0)
        assert (len(run), run.stopped) == (100_000, "max_points") and run[-1] in run.fiber


@pytest.mark.parametrize("name", ["hair-eye-more-steps", "three-way-5-35", "three-way-10-35"])
def test_it_spreads_farther_than_the_sampler(name):
    sampled = paper.EXPERIMENTS[name].run("pseudocode", rng=0)
    found = rumba.discover(sampled.fiber, len(sampled), rng=0)
    near, far = (np.abs(run[::10] - run.fiber.x0).sum(axis=1).mean() for run in (sampled, found))
    assert far > near


@pytest.mark.slow
def test_learned_moves_help_the_sampler():
    fiber = datasets.fiber("pathologists")
    run = rumba.discover(fiber, rng=0)
    assert run.moves.shape[1] > fiber.basis.shape[1] and not (fiber.A @ run.moves).any()
    assert (
        rumba.lessons.components(fiber, run.moves)
        == 1
        < rumba.lessons.components(fiber, fiber.basis)
    )
    assert rumba.sample(Fiber(fiber.A, fiber.x0, basis=run.moves), rng=0)[-1] in fiber
    powers = sympy.Poly(run.binomials()[-1], sympy.symbols("x:25")).monoms()
    assert np.array_equal(abs(np.subtract(*powers)), abs(run.moves[:, -1]))


def test_budgets_and_interrupts_say_why_it_stopped(interrupt_after):
    fiber = datasets.latin_squares(7)
    assert rumba.discover(fiber, max_seconds=0.2, rng=0).stopped == "max_seconds"
    interrupt_after(0.5)
    with pytest.warns(UserWarning, match="interrupted"):
        run = rumba.discover(fiber, max_points=10**8, rng=0, progress=False)
    assert run.stopped == "interrupted" and run[-1] in fiber
    assert "not proof" in rumba.discover(datasets.fiber("salaries"))._repr_html_()


@pytest.mark.parametrize(
    "budget", [{"max_points": 0}, {"max_seconds": -1}, {"max_seconds": np.nan}]
)
def test_bad_budgets_are_named(budget):
    with pytest.raises(ValueError, match=next(iter(budget))):
        rumba.discover(datasets.fiber("salaries"), **budget)


def test_no_excursion_ends_on_a_cell_that_has_passed_64_bits():
    fiber = Fiber([[1, -1, 0, 0], [0, 1, 1, 1]], [2**63 - 2, 1, 2, 1])
    expected = {(2**63 - 3 + a, a, b, 4 - a - b) for a in range(3) for b in range(5 - a)}
    assert as_set(rumba.discover(fiber, rng=0).points) == expected
