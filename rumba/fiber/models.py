"""Models for tables: the matrix of their margins and statistics, and a closed-form basis."""

import itertools
import math
import numbers
import re
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._base import checks
from .._base.labels import Labels
from .._base.types import Array, Sparse
from ..errors import LimitError
from . import lattice
from .cells import per_cell


def parse_margins(margins: Any, names: tuple[Hashable, ...]) -> list[tuple[int, ...]]:
    """The largest fixed margins, as tuples of axis numbers."""

    def axis(name: Any) -> int:
        if isinstance(name, numbers.Integral) and 0 <= int(name) < len(names):
            return int(name)
        if names.count(name) == 1:
            return names.index(name)
        if names.count(name):
            raise ValueError(f"margins: two axes are called {name!r}; give axis numbers")
        if isinstance(name, str) and name.isdecimal():
            return axis(int(name))
        known = ", ".join(f"{i} ({name!r})" for i, name in enumerate(names))
        raise ValueError(f"margins names the unknown axis {name!r}; the axes are {known}")

    def term(text: Any) -> Iterable[Any]:
        if isinstance(text, str):
            return [text] if text in names else [part.strip() for part in re.split("[*:]", text)]
        return text if isinstance(text, Iterable) else [text]

    if margins is None:
        margins = range(len(names))
    elif isinstance(margins, str):
        margins = [part.strip() for part in margins.strip().removeprefix("~").split("+")]
    elif not isinstance(margins, Iterable):
        raise ValueError(f"margins must be a list of lists of axes or a formula, not {margins!r}")
    sets = [frozenset(map(axis, term(margin))) for margin in margins] or [frozenset()]
    return [tuple(sorted(s)) for s in dict.fromkeys(sets) if not any(s < t for t in sets)]


def _indicators(groups: Array) -> Sparse:
    """The matrix whose row g adds up the cells of group g."""
    return sparse.csc_array((np.ones(len(groups), np.int64), (groups, np.arange(len(groups)))))


def margin_matrix(shape: tuple[int, ...], margins: list[tuple[int, ...]]) -> Sparse:
    """The matrix that computes these margins of a flattened table."""
    blocks = []
    for margin in margins:
        kept = [n if axis in margin else 1 for axis, n in enumerate(shape)]
        groups = np.broadcast_to(np.arange(math.prod(kept)).reshape(kept), shape)
        blocks.append(_indicators(groups.ravel()))
    return sparse.vstack(blocks, format="csc")


def margin_basis(shape: tuple[int, ...], margins: list[tuple[int, ...]], hub: Array) -> Sparse:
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


def statistic_rows(statistics: Any, labels: Labels) -> list[Sparse]:
    """Rows of A for extra linear statistics, each a table of integer weights or a name."""
    if statistics is None:
        return []
    shape, blocks = labels.shape, []
    if isinstance(statistics, str | pd.DataFrame | pd.Series) or (
        not any(isinstance(item, str) for item in statistics)
        and checks.rectangular(statistics, "statistics").shape in (shape, (math.prod(shape),))
    ):
        statistics = [statistics]
    for item in statistics:
        if not isinstance(item, str):
            blocks.append(checks.matrix(per_cell(item, "statistics", labels), "statistics"))
            continue
        checks.choice(item, "statistics", ("uniform association", "quasi-symmetry"))
        if len(shape) != 2 or (item == "quasi-symmetry" and shape[0] != shape[1]):
            raise ValueError(f"{item} does not apply to a table of shape {shape}")
        i, j = np.indices(shape).reshape(2, -1)
        if item == "uniform association":
            blocks.append(checks.matrix((i + 1) * (j + 1), "statistics"))
        else:
            pairs = np.minimum(i, j) * shape[0] + np.maximum(i, j)
            blocks.append(_indicators(np.unique(pairs, return_inverse=True)[1]))
    return blocks
