"""Matrices and closed-form lattice bases for tables and graphs."""

import itertools
import math
import numbers
import os
import re
from collections.abc import Hashable, Iterable
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from . import _checks, _lattice
from ._checks import Array, Sparse
from ._labels import Labels, default_names
from ._totals import data_cells, may_be_total
from .errors import LimitError
from .readers import read_table


def counts_and_labels(table: Any) -> tuple[Array, Labels]:
    """The counts of any kind of table as an array, and the names of its axes and levels."""
    if isinstance(table, str | os.PathLike):
        return _from_series(read_table(table))
    if isinstance(table, pd.DataFrame):
        return _from_series(_without_totals(_stack(table)))
    if isinstance(table, pd.Series):
        with suppress(ValueError):  # in a Series, a "Total" that does not add up is a level
            table = _without_totals(table)
        return _from_series(table)
    _checks.cell_limit(table.size if isinstance(table, np.ndarray) else 0, "the table")
    counts = _checks.integers(table, "table", nonnegative=True)
    if counts.ndim == 0 or counts.size == 0:
        raise ValueError(
            f"table must have at least one axis and one cell, not shape {counts.shape}"
        )
    _checks.cell_limit(counts.size, "the table")
    return counts, Labels(default_names(counts.ndim), tuple(tuple(range(n)) for n in counts.shape))


def _stack(frame: pd.DataFrame) -> pd.Series:
    for name, column in frame.items():
        if len(column) and all(isinstance(value, str) for value in column):
            raise ValueError(
                f"table's column {name!r} holds text, not counts; pass a pandas.crosstab, "
                "frame.set_index([...])['count'] or frame.value_counts()"
            )
    if frame.columns.has_duplicates:
        raise ValueError(f"table has two columns {frame.columns[frame.columns.duplicated()][0]!r}")
    return frame.astype(object).stack(list(range(frame.columns.nlevels)), future_stack=True)


def _values(series: pd.Series) -> Array:
    return _checks.integers(
        series.to_numpy(), "table", nonnegative=True, place=lambda i: f"[{series.index[i[0]]!r}]"
    )


def _without_totals(series: pd.Series) -> pd.Series:
    """Drop what `pandas.crosstab(margins=True)` adds."""
    axes = range(series.index.nlevels)
    if not any(may_be_total(level) for axis in axes for level in series.index.unique(axis)):
        return series
    keys = [key if len(axes) > 1 else (key,) for key in series.index]
    return series.iloc[data_cells(keys, _values(series).tolist(), lambda i: f"table[{keys[i]}]")]


def _from_series(series: pd.Series) -> tuple[Array, Labels]:
    """Cells that the index leaves out count 0, as in the result of `value_counts`."""
    index = series.index
    if not len(index):
        raise ValueError("table has no cells")
    if index.has_duplicates:
        raise ValueError(f"table lists the cell {index[index.duplicated()][0]!r} twice")
    factors = [
        index.get_level_values(axis).factorize(use_na_sentinel=False)
        for axis in range(index.nlevels)
    ]
    defaults = default_names(index.nlevels)
    names = tuple(defaults[i] if name is None else name for i, name in enumerate(index.names))
    labels = Labels(names, tuple(tuple(levels.tolist()) for _, levels in factors))
    _checks.cell_limit(math.prod(labels.shape), "the table")
    counts = np.zeros(labels.shape, np.int64)
    counts[tuple(codes for codes, _ in factors)] = _values(series)
    return counts, labels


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
    patterns = (cells != hub) @ (2 ** np.cumsum(np.array(shape) > 1))
    order = np.argsort(patterns, kind="stable")
    rows, columns, values = ([np.zeros(0, np.int64)] for _ in range(3))
    entries = 0
    for group in np.split(order, np.flatnonzero(np.diff(patterns[order])) + 1):
        axes = set(np.flatnonzero(cells[group[0]] != hub).tolist())
        if not free(axes):
            continue
        axes = reduce(lambda kept, a: kept - {a} if free(kept - {a}) else kept, sorted(axes), axes)
        entries += len(group) << len(axes)
        if entries > _lattice.MAX_ENTRIES:
            raise LimitError(f"a basis for this model passes {_lattice.MAX_ENTRIES:,} entries")
        to_hub = ((hub - cells[group]) * strides)[:, sorted(axes)]
        for corner in itertools.product((0, 1), repeat=len(axes)):
            rows.append(group + to_hub @ corner)
            columns.append(group)
            values.append(np.full(len(group), (-1) ** sum(corner)))
    owners, moves = np.unique(np.concatenate(columns), return_inverse=True)
    places = (np.concatenate(rows), moves)
    return sparse.csc_array((np.concatenate(values), places), (len(cells), len(owners)))


def per_cell(value: Any, name: str, labels: Labels) -> Array:
    """Flatten an argument that has one entry for each cell of the table."""
    if isinstance(value, pd.DataFrame | pd.Series):
        return labels.flatten(value, name)
    array = _checks.rectangular(value, name)
    if array.shape not in (labels.shape, (math.prod(labels.shape),)):
        raise ValueError(f"{name} has shape {array.shape}, but the table has {labels.shape}")
    return array.ravel()


def zero_cells(zeros: Any, labels: Labels) -> Array:
    """The structural zeros, from a mask or from a list of cells by position or label."""
    if zeros is None:
        return np.zeros(0, np.int64)
    listed = isinstance(zeros, list | tuple | set) and all(isinstance(z, tuple) for z in zeros)
    if not listed:
        array = _checks.rectangular(zeros, "structural_zeros")
        truths = all(isinstance(entry, bool | np.bool_) for entry in array.flat)
        if truths or (array.shape == labels.shape and np.isin(array, (0, 1)).all()):
            return np.flatnonzero(per_cell(zeros, "structural_zeros", labels))
        zeros = np.atleast_2d(array).tolist()

    def position(level: Any, levels: tuple[Hashable, ...]) -> int:
        return levels.index(level) if level in levels else range(len(levels)).index(level)

    found = set()
    for cell in zeros:
        try:
            place = [position(*pair) for pair in zip(cell, labels.levels, strict=True)]
        except ValueError:
            raise ValueError(
                f"structural_zeros lists {cell!r}, which is no cell of this {labels.shape} table; "
                "give a mask of True and False, or one tuple of levels for each cell"
            ) from None
        found.add(int(np.ravel_multi_index(place, labels.shape)))
    return np.array(sorted(found), np.int64)


def statistic_rows(statistics: Any, labels: Labels) -> list[Sparse]:
    """Rows of A for extra linear statistics, each a table of integer weights or a name."""
    if statistics is None:
        return []
    shape, blocks = labels.shape, []
    if isinstance(statistics, str | pd.DataFrame | pd.Series) or (
        not any(isinstance(item, str) for item in statistics)
        and _checks.rectangular(statistics, "statistics").shape in (shape, (math.prod(shape),))
    ):
        statistics = [statistics]
    for item in statistics:
        if not isinstance(item, str):
            blocks.append(_checks.matrix(per_cell(item, "statistics", labels), "statistics"))
            continue
        _checks.choice(item, "statistics", ("uniform association", "quasi-symmetry"))
        if len(shape) != 2 or (item == "quasi-symmetry" and shape[0] != shape[1]):
            raise ValueError(f"{item} does not apply to a table of shape {shape}")
        i, j = np.indices(shape).reshape(2, -1)
        if item == "uniform association":
            blocks.append(_checks.matrix((i + 1) * (j + 1), "statistics"))
        else:
            pairs = np.minimum(i, j) * shape[0] + np.maximum(i, j)
            blocks.append(_indicators(np.unique(pairs, return_inverse=True)[1]))
    return blocks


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
    _checks.cell_limit(n * (n - 1) // 2, f"a graph on {n:,} vertices")
    order = list(vertices)
    if all(isinstance(vertex, numbers.Real) for vertex in order):
        order.sort()  # type: ignore[call-arg]
    labels = Labels(("vertex", "neighbour"), (tuple(order),) * 2, graph=True)
    x0 = np.array([frozenset(cell) in pairs for cell in labels.cells()], np.int64)
    places = (np.concatenate(np.triu_indices(n, 1)), np.tile(np.arange(len(x0)), 2))
    return sparse.csc_array((np.ones(2 * len(x0), np.int64), places)), x0, labels
