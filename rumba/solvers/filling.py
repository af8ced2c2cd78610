"""Filling in the cells one at a time, for many partial points at once.

What they have `left` is a dict from each open row to an array, with an entry for each of them.
`Equations` and `SortedColumns` each say how that changes. Both have an `order` of the cells, in
which `place` counts those that are filled. Each arc has a source and a value.
"""

import math
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from scipy import sparse

from .._base import lattice
from .._base.checks import SAFE_SUM
from .._base.types import Array, Sparse
from .equations import echelon_rows

Left: TypeAlias = dict[int, Array]
ECHELON_LIMIT = 100_000  # entries of A; the echelon form of more takes longer than it saves
NARROW, CLEARLY_NARROWER = 16, 1  # in the log of a rough count of nodes


def fan_out(low: Array, fans: Array) -> tuple[Array, Array]:
    """The source and the value of each arc, if node i has fans[i] values from low[i] up."""
    sources = np.arange(len(fans)).repeat(fans)
    return sources, np.arange(len(sources)) + (low - fans.cumsum() + fans).repeat(fans)


def numbered(names: Array) -> tuple[Array, Array]:
    """Numbers from 0 for names that are not negative; and a place that has each number."""
    if names.max(initial=0) >= 2 * len(names):  # small names need no sorting
        names = np.unique(names, return_inverse=True)[1]
    places = np.full(names.max(initial=-1) + 1, -1)
    places[names] = np.arange(len(names))
    return (np.cumsum(places >= 0) - 1)[names], places[places >= 0]


def joint_names(columns: Iterable[Array], size: int) -> Array:
    """An integer for each row of these columns, as digits in a mixed radix. No two rows clash."""
    names, span = np.zeros(size, np.int64), 1
    for column in columns if size else ():
        digits = column - column.min()
        radix = int(digits.max()) + 1
        if span * radix >= SAFE_SUM:  # ranks are never more than `size`
            names, span = numbered(names)[0], size
        if span * radix >= SAFE_SUM:
            digits, radix = numbered(digits)[0], size
        names, span = names * radix + digits, span * radix
    return names


class Equations:
    """For any A. Each row must leave a remainder that its later cells can make up.

    The rows of the echelon form join in, which only close dead ends sooner. Sums must stay within
    64 bits: see `is_safe`.
    """

    def __init__(self, A: Sparse, u: Array, box: Array, order: Array) -> None:
        self.order, self._box = order.tolist(), box[:, order]
        is_worthwhile = A.shape[0] > 1 and math.prod(A.shape) <= ECHELON_LIMIT
        extra = echelon_rows(A[:, order], u) if is_worthwhile else []
        reach = [*self._box[1].tolist(), 1]
        extra = [row for row in extra if sum(map(int.__mul__, map(abs, row), reach)) < SAFE_SUM / 2]
        rows = np.array(extra, np.int64).reshape(-1, len(order) + 1)
        self._u = np.append(u, rows[:, -1])
        columns = lattice.columns(sparse.vstack([A[:, order], sparse.csc_array(rows[:, :-1])]))
        # For each cell: its rows and entries, the range of those rows' later terms, and which end.
        self._cells: list[list[tuple[int, int, int, int, bool]]] = [[] for _ in order]
        later: dict[int, tuple[int, int]] = {}
        for place, (low, high) in reversed(list(enumerate(self._box.T.tolist()))):
            for row, a in columns[place].items():
                least, most = later.get(row, (0, 0))
                self._cells[place].append((row, a, least, most, row not in later))
                later[row] = least + min(a * low, a * high), most + max(a * low, a * high)
        self._is_possible = all(row in later for row in np.flatnonzero(self._u).tolist())

    def start(self) -> Left:
        """What the one empty point has left."""
        return {}

    def choices(self, left: Left, place: int, nodes: int) -> tuple[Array, Array]:
        """The least value that each node may give the next cell, and how many values it may."""
        low, high = (np.full(nodes, end) for end in self._box[:, place])
        for row, a, least, most, _ in self._cells[place]:
            rest = left.get(row, self._u[row])
            first, last = (rest - most, rest - least) if a > 0 else (least - rest, most - rest)
            np.maximum(low, -(-first // abs(a)) if abs(a) > 1 else first, out=low)
            np.minimum(high, last // abs(a) if abs(a) > 1 else last, out=high)
        return low, np.maximum(high - low + 1, 0) * self._is_possible

    def after(self, left: Left, place: int, sources: Array, values: Array) -> Left:
        """What these arcs have left."""
        new = {row: rest[sources] for row, rest in left.items()}
        for row, a, _, _, ends in self._cells[place]:
            rest = new.pop(row, self._u[row])
            if not ends:
                new[row] = rest - a * values
        return new


def is_safe(A: Sparse, u: Array, high: Array) -> bool:
    """Whether no remainder can pass 64 bits."""
    sums = abs(A).astype(float) @ high + np.abs(u.astype(float))
    return bool(max(sums.max(initial=0), high.max()) < SAFE_SUM / 2)


def best_order(A: Sparse, box: Array) -> Array:
    """The order of the cells decides a trellis's width. Take the given one, or a greedy one."""
    entries = sparse.coo_array(A)
    logs = np.log1p(abs(A).astype(float) @ (box[1] - box[0]))  # of each row's number of remainders

    def log_nodes(order: Array) -> float:
        places = order.argsort()[entries.col]
        opens, closes = np.full(len(logs), len(order)), np.zeros(len(logs), int)
        np.minimum.at(opens, entries.row, places)
        np.maximum.at(closes, entries.row, places)
        steps = np.bincount(np.append(opens, closes), np.append(logs, -logs))
        return float(np.logaddexp.reduce(steps.cumsum()))

    if log_nodes(given := np.arange(A.shape[1])) < NARROW:
        return given
    greedy = _greedy_order(A, box)
    return greedy if log_nodes(greedy) < log_nodes(given) - CLEARLY_NARROWER else given


def _greedy_order(A: Sparse, box: Array) -> Array:
    """An order that keeps few rows open. Cells that have only one value come first."""
    touches = sparse.csr_array((A != 0).T, dtype=float)
    order = np.flatnonzero(box[0] == box[1]).tolist()
    waiting, is_open = (box[0] != box[1]).astype(float), np.zeros(A.shape[0], bool)
    rest = waiting @ touches
    while waiting.any():  # next, the cell that opens few rows and brings many near an end
        costs = touches @ np.where(is_open, -1 / np.maximum(rest, 1), 1.0)
        order.append(cell := int(np.argmin(np.where(waiting, costs, np.inf))))
        rows = touches.indices[slice(*touches.indptr[cell : cell + 2])]
        waiting[cell], is_open[rows] = 0, True
        rest[rows] -= 1
    return np.array(order)


class SortedColumns:
    """For a table with given row and column sums, whose cells all have the same upper bound.

    Which column has which remainder does not matter, so they are kept sorted, and far more partial
    tables share a node (Miller and Harrison 2013). A path is then a table with each row's entries
    in some other order. That serves for counting, and for statistics that treat all cells alike.
    """

    def __init__(self, table: Array, upper: int) -> None:
        sums = (table.sum(axis)[table.any(axis)] for axis in (0, 1))
        columns, rows = sorted(sums, key=lambda totals: (len(totals), totals.min()))
        self._rows, self._columns, self._upper = np.sort(rows), np.sort(columns), upper
        self.order = np.flatnonzero(np.outer(table.any(axis=1), table.any(axis=0))).tolist()

    def start(self) -> Left:
        return dict(enumerate(self._columns[:, None]))

    def choices(self, left: Left, place: int, nodes: int) -> tuple[Array, Array]:
        row, column = divmod(place, len(self._columns))
        rest = sum(left.values()) - self._rows[row + 1 :].sum()  # of this row
        later = sum(np.minimum(left[other], self._upper) for other in range(column + 1, len(left)))
        below = np.minimum(self._rows[row + 1 :], self._upper).sum()
        low = np.maximum(np.maximum(rest - later, left[column] - below), 0)
        high = np.minimum(np.minimum(rest, left[column]), self._upper)
        return low, np.maximum(high - low + 1, 0)

    def after(self, left: Left, place: int, sources: Array, values: Array) -> Left:
        column = place % len(self._columns)
        new = {other: rest[sources] for other, rest in left.items()}
        new[column] -= values
        for i in reversed(range(column)):  # sort it in among the columns that this row has filled
            new[i], new[i + 1] = np.minimum(new[i], new[i + 1]), np.maximum(new[i], new[i + 1])
        return new


Filling: TypeAlias = Equations | SortedColumns
