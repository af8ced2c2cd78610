"""Graphs with given degrees as fibers, with lattice bases in closed form."""

import numbers
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from .._base import checks, lattice
from .._base.labels import Labels
from .._base.types import Array, Sparse
from . import models

Vertices: TypeAlias = int | Array

CLOSED_FORM_FROM = 17  # vertices; for fewer, a reduced basis takes a moment, and has no hub
_PLUS_MINUS = np.array([1, -1, -1, 1])


class Network(NamedTuple):
    """The parts of a graph's fiber."""

    A: Sparse
    x0: Array
    basis: Sparse
    labels: Labels


def network(edges: Any, directed: bool | None) -> Network:
    """The degree equations of a simple graph, from an edge list or a networkx graph."""
    vertices: list[Hashable] = []
    if hasattr(edges, "is_directed"):  # networkx, which may have isolated vertices
        if directed not in (None, edges.is_directed()):
            raise ValueError(f"directed is {directed}, but the networkx graph says otherwise")
        vertices, directed = list(edges.nodes), edges.is_directed()
        _check_size(len(vertices), bool(directed))
        edges = edges.edges()
    elif isinstance(edges, np.ndarray | pd.DataFrame):
        edges = np.asarray(edges).tolist()
    pairs = _pairs(edges, bool(directed))
    order = list(dict.fromkeys(vertices + [vertex for pair in pairs for vertex in pair]))
    if len(order) < 2:
        raise ValueError("edges must have at least two vertices")
    _check_size(len(order), bool(directed))
    if all(isinstance(vertex, numbers.Real) for vertex in order):
        order.sort()  # type: ignore[call-arg]
    number = {vertex: i for i, vertex in enumerate(order)}
    adjacency = np.zeros((len(order),) * 2, np.int64)
    for tail, head in pairs:
        adjacency[number[tail], number[head]] = 1
    levels = (tuple(order),) * 2
    if directed:
        return Network(*_directed(adjacency), Labels(("from", "to"), levels))
    labels = Labels(("vertex", "neighbour"), levels, graph=True)
    return Network(*_undirected(adjacency + adjacency.T), labels)


def _check_size(n: int, directed: bool) -> None:
    checks.cell_limit(n * n if directed else n * (n - 1) // 2, f"a graph on {n:,} vertices")


def _pairs(edges: Iterable[object], directed: bool) -> list[tuple[Hashable, ...]]:
    pairs: dict[Hashable, tuple[Hashable, ...]] = {}
    for number, edge in enumerate(edges):
        pair = tuple(edge) if isinstance(edge, Iterable) and not isinstance(edge, str) else ()
        if len(pair) != 2:
            raise ValueError(f"edges[{number}] is {edge!r}, which is not a pair of vertices")
        key = pair if directed else frozenset(pair)
        if pair[0] == pair[1] or key in pairs:
            fault = "a loop" if pair[0] == pair[1] else "a repeated edge"
            hint = " (for arcs, pass directed=True)" if pairs.get(key, pair) != pair else ""
            raise ValueError(
                f"edges[{number}] is {pair!r}, {fault}{hint}; the graph must be simple"
            )
        pairs[key] = pair
    return list(pairs.values())


def _hub(adjacency: Array) -> tuple[int, int, Array]:
    """An edge a → b between vertices of high degree, and all other vertices.

    Most moves of the basis pass through that edge, so they fit more often if it is there.
    """
    degrees = adjacency.sum(axis=0) + adjacency.sum(axis=1)
    a = int(adjacency.sum(axis=1).argmax())
    b = int(np.where(np.arange(len(degrees)) == a, -1, adjacency[a] * degrees).argmax())
    return a, b, np.setdiff1d(np.arange(len(degrees)), [a, b])


def _swaps(cell: Array, i: Vertices, j: Vertices, k: Vertices, l: Vertices) -> Sparse:
    """For each i, j, k and l, the move that puts the edges ij and kl in place of il and kj."""
    places = np.column_stack(np.broadcast_arrays(cell[i, j], cell[i, l], cell[k, j], cell[k, l]))
    entries = np.tile(_PLUS_MINUS, len(places)), places.ravel(), 4 * np.arange(len(places) + 1)
    return sparse.csc_array(entries, (cell.max() + 1, len(places))).sorted_indices()


def _undirected(adjacency: Array) -> tuple[Sparse, Array, Sparse]:
    """A cell for each pair i < j.

    The first moves clear each pair apart from the hub ab. What is left of a vector in the kernel
    then has x_bj = −x_aj, x_ab = 0 and Σ x_bj = 0, and the second moves clear that.
    """
    pairs = np.triu_indices(len(adjacency), 1)
    cells = np.arange(len(pairs[0]))
    places = (np.concatenate(pairs), np.tile(cells, 2))
    A = sparse.csc_array((np.ones(2 * len(cells), np.int64), places))
    if len(adjacency) < CLOSED_FORM_FROM:
        return A, adjacency[pairs], lattice.kernel_basis(A)
    cell = np.zeros_like(adjacency)
    cell[pairs] = cell[pairs[::-1]] = cells
    a, b, rest = _hub(adjacency)
    i, j = (rest[side] for side in np.triu_indices(len(rest), 1))
    moves = [_swaps(cell, i, j, b, a), _swaps(cell, b, rest[1:], a, rest[0])]
    return A, adjacency[pairs], sparse.hstack(moves, format="csc")


def _directed(adjacency: Array) -> tuple[Sparse, Array, Sparse]:
    """A square table with structural zeros on its diagonal.

    Swaps clear all arcs but those out of a, those into b, and three in the triangle abc. Reversing
    that triangle is the last move.
    """
    n = len(adjacency)
    cell = np.arange(n * n).reshape(n, n)
    loops = sparse.eye_array(n * n, dtype=np.int64, format="csr")[cell.diagonal()]
    A = sparse.vstack([models.margin_matrix((n, n), [(0,), (1,)]), loops], format="csc")
    if n < 3:
        return A, adjacency.ravel(), lattice.kernel_basis(A)
    a, b, rest = _hub(adjacency)
    c, others = rest[0], rest[1:]
    i, j = (rest[side] for side in np.nonzero(1 - np.eye(len(rest))))
    triangle = dict.fromkeys(cell[[b, a, c], [a, c, b]].tolist(), 1)
    triangle |= dict.fromkeys(cell[[a, c, b], [b, a, c]].tolist(), -1)
    moves = [
        _swaps(cell, i, j, a, b),
        _swaps(cell, b, others, a, c),
        _swaps(cell, others, a, c, b),
        lattice.as_matrix([triangle], n * n),
    ]
    return A, adjacency.ravel(), sparse.hstack(moves, format="csc")
