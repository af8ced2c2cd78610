"""Minimal Markov bases, by each of the three methods, against published counts and 4ti2."""

import itertools
import subprocess
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import rumba
from rumba import algebra


def model(shape, margins=None, **options):
    return rumba.Fiber.from_table(np.ones(shape), margins, **options)


def degrees(moves):
    return Counter(moves.clip(0).sum(axis=0).tolist())


@pytest.fixture(params=["with 4ti2", "without"])
def either_way(request, monkeypatch):
    if request.param == "without":
        monkeypatch.setenv("PATH", "")
    else:
        request.getfixturevalue("fourti2")
        monkeypatch.setattr(algebra, "_saturated", lambda moves, _: moves[:0])  # no falling back


@pytest.mark.parametrize(
    ("fiber", "counts"),
    [
        (model((4, 4)), {2: 36}),
        (rumba.Fiber([[1, 1, 1, 1], [0, 1, 2, 3]], [0, 0, 0, 0]), {2: 3}),
        (model((3, 3, 3), ".^2"), {4: 27, 6: 54}),
        (rumba.Fiber.from_table(1 - np.eye(3), structural_zeros=np.eye(3, dtype=bool)), {3: 1}),
        (model((2, 2), "0*1"), {}),
    ],
    ids=["4x4", "twisted cubic", "3x3x3", "zero diagonal", "saturated"],
)
def test_the_known_counts(fiber, counts, either_way):
    moves = algebra.markov_basis(fiber)
    assert degrees(moves) == counts and not (fiber.A @ moves).any()
    assert degrees(algebra.markov_basis(fiber, 4)) == {d: n for d, n in counts.items() if d <= 4}


def test_a_low_degree_needs_no_whole_basis():
    """Each degree-4 move of no three-way interaction picks two levels of each axis."""
    assert degrees(algebra.markov_basis(model((3, 4, 4), ".^2"), 4, max_seconds=20)) == {4: 108}


def test_a_degree_too_high_to_list_cuts_the_whole_basis(monkeypatch, either_way):
    monkeypatch.setattr(algebra, "MAX_FACTORS", 0)
    assert degrees(algebra.markov_basis(model((2, 3, 3), ".^2"), 5)) == {4: 9}


@pytest.mark.parametrize("seed", range(30))
def test_random_models_agree_with_4ti2(seed, fourti2, tmp_path, monkeypatch):
    """All minimal bases have the same number of moves in each fiber."""
    rng = np.random.default_rng(seed)
    A = rng.integers(-1, 4, (rng.integers(2, 4), rng.integers(4, 8)))
    A[0] = 1 if seed % 3 else rng.integers(1, 5, A.shape[1])
    fiber = rumba.Fiber(A, np.ones(A.shape[1]))
    rumba.write_4ti2(fiber, tmp_path / "model", program="markov")
    subprocess.run(fourti2("markov", tmp_path / "model"), check=True, capture_output=True)
    theirs = np.loadtxt(tmp_path / "model.mar", int, skiprows=1, ndmin=2).T
    monkeypatch.setenv("PATH", "")

    def fibers(moves):
        assert not (A @ moves).any()
        return sorted((A @ moves.clip(0)).T.tolist())

    assert fibers(algebra.markov_basis(fiber)) == fibers(theirs)
    if seed % 3:
        assert fibers(algebra.markov_basis(fiber, 5)) == fibers(theirs[:, abs(theirs).sum(0) <= 10])


@pytest.mark.parametrize("degree", [None, 4])
def test_the_moves_connect_every_small_fiber(degree, either_way):
    fiber = rumba.Fiber([[1, 1, 1, 1, 1], [0, 1, 3, 4, 4]], np.ones(5))
    moves = {tuple(b) for b in algebra.markov_basis(fiber, degree).T}
    points = [x for x in itertools.product(range(7), repeat=5) if sum(x) <= 6]
    graph = nx.empty_graph(points)
    pairs = ((x, tuple(np.add(x, b))) for x in points for b in moves)
    graph.add_edges_from((x, y) for x, y in pairs if min(y) >= 0)
    assert nx.number_connected_components(graph) == len({tuple(fiber.A @ x) for x in points})


def test_a_users_partial_basis_does_not_matter(either_way):
    with pytest.warns(UserWarning, match="spans only part"):
        fiber = rumba.Fiber([1, 1, 1], [1, 1, 1], basis=[[2], [-2], [0]])
    assert degrees(algebra.markov_basis(fiber)) == {1: 2}


def test_what_is_too_large_is_refused(monkeypatch):
    for _ in range(2):
        with pytest.raises(rumba.UndecidedError, match="too large"):
            algebra.markov_basis(model((5, 5, 5), ".^2"), max_seconds=0.3)
        monkeypatch.setenv("PATH", "")


@pytest.mark.parametrize(
    ("fiber", "options", "cause"),
    [
        (model((2, 2), upper=1), {}, "upper bounds"),
        (rumba.Fiber([1, -1], [0, 0]), {}, "unbounded"),
        (rumba.Fiber([2, 3], [1, 1]), {"degree": 3}, "fixes the total"),
        (model((2, 2)), {"degree": 0}, "degree"),
        (model((2, 2)), {"degree": 2.5}, "degree"),
        (np.eye(2), {}, "must be a rumba.Fiber"),
    ],
)
def test_bad_input_is_named(fiber, options, cause):
    with pytest.raises(ValueError, match=cause):
        algebra.markov_basis(fiber, **options)
