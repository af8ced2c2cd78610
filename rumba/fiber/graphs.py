"""Graphs with given degrees as fibers."""

import numbers
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._base import checks
from .._base.labels import Labels
from .._base.types import Array, Sparse


def graph(edges: Any) -> tuple[Sparse, Array, Labels]:
    """The degree matrix of a simple graph, its edges as a 0/1 vector, and its vertices."""
    vertices: dict[Hashable, int] = {}
    if hasattr(edges, "is_directed"):  # networkx, which may have isolated vertices
        if edges.is_directed():
            raise ValueError("edges is a directed graph; pass graph.to_undirected()")
        vertices = {vertex: i for i, vertex in enumerate(edges.nodes)}
        edges = edges.edges()
    elif isinstance(edges, np.ndarray | pd.DataFrame):
        edges = np.asarray(edges).tolist()
    pairs: dict[frozenset[Hashable], None] = {}
    for number, edge in enumerate(edges):
        if isinstance(edge, str) or not isinstance(edge, Iterable) or len(edge := tuple(edge)) != 2:
            raise ValueError(f"edges[{number}] is {edge!r}, which is not a pair of vertices")
        if edge[0] == edge[1] or frozenset(edge) in pairs:
            fault = "a loop" if edge[0] == edge[1] else "a repeated edge"
            raise ValueError(f"edges[{number}] is {edge!r}, {fault}; the graph must be simple")
        pairs[frozenset(edge)] = None
        for vertex in edge:
            vertices.setdefault(vertex, len(vertices))
    n = len(vertices)
    if n < 2:
        raise ValueError("edges must have at least two vertices")
    checks.cell_limit(n * (n - 1) // 2, f"a graph on {n:,} vertices")
    order = list(vertices)
    if all(isinstance(vertex, numbers.Real) for vertex in order):
        order.sort()  # type: ignore[call-arg]
    labels = Labels(("vertex", "neighbour"), (tuple(order),) * 2, graph=True)
    x0 = np.array([frozenset(cell) in pairs for cell in labels.cells()], np.int64)
    places = (np.concatenate(np.triu_indices(n, 1)), np.tile(np.arange(len(x0)), 2))
    return sparse.csc_array((np.ones(2 * len(x0), np.int64), places)), x0, labels
