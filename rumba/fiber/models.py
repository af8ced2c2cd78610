"""Models for tables: the matrix of their margins, and a closed-form basis."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._base import lattice
from .._base.labels import Labels
from .._base.types import Array, Sparse
from ..errors import LimitError


class Parts(NamedTuple):
    """What a fiber is made of."""

    A: Sparse
    x0: Array
    ceiling: Array  # the upper bound of every cell
    moves: Sparse
    labels: Labels | None = None
    whole: bool = True  # whether the moves are known to span the integer kernel


def indicators(groups: Array) -> Sparse:
    """The matrix whose row g adds up the cells of group g."""
    return sparse.csc_array((np.ones(len(groups), np.int64), (groups, np.arange(len(groups)))))


def margin_matrix(shape: tuple[int, ...], margins: Sequence[tuple[int, ...]]) -> Sparse:
    """The matrix that computes these margins of a flattened table."""
    blocks = []
    for margin in margins:
        kept = [n if axis in margin else 1 for axis, n in enumerate(shape)]
        groups = np.broadcast_to(np.arange(math.prod(kept)).reshape(kept), shape)
        blocks.append(indicators(groups.ravel()))
    return sparse.vstack(blocks, format="csc")


def margin_basis(shape: tuple[int, ...], margins: Sequence[tuple[int, ...]], hub: Array) -> Sparse:
    """A lattice basis for a hierarchical model, with one move for each free cell.

    A cell is free when the axes on which it differs from the `hub` cell lie in no margin. Take a
    minimal set S of those axes that still lies in none. The cell's move is the product, over S,
    of (its level − the hub's level). Its other cells differ from the hub on fewer axes, so the
    moves are unitriangular on the free cells, and those determine the table.
    """

    def free(axes: set[int]) -> bool:
        return not any(axes.issubset(margin) for margin in margins)

    cells = np.indices(shape).reshape(len(shape), -1).T
    strides = np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))])
    # Cells that differ from the hub on the same axes share a pattern, and are treated together.
    patterns = (cells != hub) @ (2 ** np.cumsum(np.array(shape) > 1))
    order = np.argsort(patterns, kind="stable")
    rows, columns, values = ([np.zeros(0, np.int64)] for _ in range(3))
    entries = 0
    for group in np.split(order, np.flatnonzero(np.diff(patterns[order])) + 1):
        axes = set(np.flatnonzero(cells[group[0]] != hub).tolist())
        if not free(axes):
            continue
        for axis in sorted(axes):
            if free(axes - {axis}):
                axes.remove(axis)
        entries += len(group) * 2 ** len(axes)
        if entries > lattice.MAX_ENTRIES:
            raise LimitError(f"a basis for this model passes {lattice.MAX_ENTRIES:,} entries")
        to_hub = ((hub - cells[group]) * strides)[:, sorted(axes)]
        for corner in itertools.product((0, 1), repeat=len(axes)):
            rows.append(group + to_hub @ corner)
            columns.append(group)
            values.append(np.full(len(group), (-1) ** sum(corner)))
    owners, moves = np.unique(np.concatenate(columns), return_inverse=True)
    places = (np.concatenate(rows), moves)
    return sparse.csc_array((np.concatenate(values), places), (len(cells), len(owners)))
