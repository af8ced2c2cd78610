"""A fiber as a graph, in which two points are joined if they differ by a move."""

from collections.abc import Mapping

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from .._base import checks
from .._base.types import Array
from ..fiber import Fiber
from ..plots.canvas import BLUE, GREY, VERMILION, picture, style

MAX_POINTS = 100_000


def _graph(fiber: Fiber, moves: ArrayLike) -> tuple[Array, sparse.coo_array]:
    """The points of a fiber, and the matrix of those that differ by a move."""
    points = fiber.enumerate(MAX_POINTS)
    place = {x.tobytes(): i for i, x in enumerate(points)}
    edges = []
    for move in checks.integers(moves, "moves").T:
        moved = points + move
        for i in np.flatnonzero(((moved >= 0) & (moved <= fiber.ceiling)).all(axis=1)):
            if moved[i].tobytes() in place:
                edges.append((i, place[moved[i].tobytes()]))
    ends = np.array(edges, int).reshape(-1, 2).T
    return points, sparse.coo_array((np.ones(len(edges)), tuple(ends)), (len(points),) * 2)


def components(fiber: Fiber, moves: ArrayLike) -> int:
    """How many pieces the fiber falls into, if only these moves are made, one at a time."""
    return int(csgraph.connected_components(_graph(fiber, moves)[1], directed=False)[0])


def fiber_graphs(
    fiber: Fiber, bases: Mapping[str, ArrayLike], view: ArrayLike | None = None
) -> Figure:
    """The fiber's graph under each set of moves. `view` is a 2 × M projection of the points."""
    figure = picture(min(10.5, 7 * len(bases)), 3.4, layout="constrained")
    axes = figure.subplots(1, len(bases), squeeze=False)[0]
    for ax, (name, moves) in zip(axes, bases.items(), strict=True):
        points, graph = _graph(fiber, moves)
        centred = points - points.mean(axis=0)
        projection = np.linalg.svd(centred, full_matrices=False)[2][:2] if view is None else view
        places = centred @ np.transpose(projection)
        pieces, piece = csgraph.connected_components(graph, directed=False)
        in_largest = piece == np.bincount(piece).argmax()
        ends = np.stack([places[graph.row], places[graph.col]], axis=1)
        ax.add_collection(LineCollection(list(ends), color=GREY, lw=0.8, zorder=0))
        ax.scatter(*places[in_largest].T, s=30, color=BLUE)
        ax.scatter(*places[~in_largest].T, s=50, color=VERMILION, marker="s")
        verdict = "connected" if pieces == 1 else f"{pieces} pieces"
        style(ax, f"{name}: {np.shape(moves)[1]} moves, {verdict}")
        ax.set_axis_off()
    return figure
