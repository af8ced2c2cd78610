"""Exact enumeration in lattice coordinates, for fibers of low dimension.

Write x = x̂ + By with a reduced basis B, and project the inequalities on y down one coordinate at
a time (Fourier–Motzkin). Then each coordinate has exact bounds given those after it. The longest
move is chosen first, since the fiber is thinnest along it (Aardal, Hurkens and Lenstra 2000).
All numbers are Python integers, so the size of the coefficients does not matter.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from .._base.checks import INT64_MAX
from .._base.types import Array, Sparse
from ..errors import LimitError
from . import lattice
from .lattice import Vector

Row = tuple[int, ...]  # (a_1, …, a_k, c) stands for a · y + c ≥ 0
MAX_DIMENSION = 10  # each projection can square the number of inequalities,
MAX_PAIRS = 100_000  # so the method gives up past these
PIECE = 4096  # points, or empty segments, between two pieces


def search(A: Sparse, x: list[int], upper: Array) -> Iterator[Array] | None:
    """The points in pieces, given an integer solution x; or None if the method does not suit."""
    if A.shape[1] - A.shape[0] > MAX_DIMENSION:
        return None
    moves, _ = lattice.eliminate(lattice.units(range(len(x))), lattice.columns(A.T))
    if len(moves) > MAX_DIMENSION:
        return None
    moves = lattice.shorten(moves, len(x))
    levels = _project(x, moves, upper.tolist())
    if levels is None:
        return None
    if _is_empty(levels):
        return iter([])
    if not moves:
        return iter([np.array([x], np.int64)])
    if not _is_bounded(levels):
        return None
    basis = np.array([[move.get(cell, 0) for cell in range(len(x))] for move in moves], object)
    return (_points(ys, basis, x) for ys in _coordinates(levels))


def _coordinates(levels: list[list[Row]]) -> Iterator[list[Row]]:
    """The solutions y in short lists, which may be empty."""
    ys: list[Row] = []
    for visited, (low, high, rest) in enumerate(_segments(levels), 1):
        for t in range(low, high + 1):
            ys.append((t, *rest))
            if len(ys) == PIECE:
                yield ys
                ys = []
        if visited % PIECE == 0:
            yield ys
            ys = []
    yield ys


def _points(ys: list[Row], basis: Array, x: list[int]) -> Array:
    points = np.array(ys, object).reshape(len(ys), len(basis)) @ basis + x
    if points.max(initial=0) > INT64_MAX:
        raise LimitError("the fiber has points with cells that do not fit in 64 bits")
    return points.astype(np.int64)


def _project(x: list[int], moves: list[Vector], upper: list[int]) -> list[list[Row]] | None:
    """For each k, the inequalities on y_k, y_k+1, …; or None if there would be too many."""
    given = []
    for cell, bound in enumerate(upper):
        slopes = [move.get(cell, 0) for move in moves]
        given.append((*slopes, x[cell]))
        if bound < INT64_MAX:
            given.append((*(-a for a in slopes), bound - x[cell]))
    tightest = {row[:-1]: row for row in sorted(given, reverse=True)}
    rows = {1 << i: row for i, row in enumerate(tightest.values())}  # by the rows each came from
    levels = [list(rows.values())]
    for gone in range(1, len(moves) + 1):
        above = [(origin, row) for origin, row in rows.items() if row[0] > 0]
        below = [(origin, row) for origin, row in rows.items() if row[0] < 0]
        if len(above) * len(below) > MAX_PAIRS:
            return None
        rows = {origin: row[1:] for origin, row in rows.items() if row[0] == 0}
        for (i, p), (j, q) in itertools.product(above, below):
            if (i | j).bit_count() <= gone + 1:  # by Chernikov's rule, the others are redundant
                row = [p[0] * b - q[0] * a for a, b in zip(p[1:], q[1:], strict=True)]
                divisor = math.gcd(*row) or 1
                rows[i | j] = tuple(a // divisor for a in row)
        levels.append(list(set(rows.values())))
    return levels


def _is_empty(levels: list[list[Row]]) -> bool:
    """Whether the inequalities have no solution even in fractions."""
    return any(row[0] < 0 for row in levels[-1])


def _is_bounded(levels: list[list[Row]]) -> bool:
    """Whether each coordinate has bounds on both sides."""
    return all(
        any(row[0] > 0 for row in rows) and any(row[0] < 0 for row in rows) for rows in levels[:-1]
    )


def _segments(levels: list[list[Row]], y: Row = ()) -> Iterator[tuple[int, int, Row]]:
    """Yield (low, high, rest): the solutions (t, *rest) for t in low…high, which may be none."""
    k = len(levels) - 2 - len(y)
    sums = [(row[0], sum(map(int.__mul__, row[1:], (*y, 1)))) for row in levels[k]]
    low = max(-(rest // a) for a, rest in sums if a > 0)
    high = min(rest // -a for a, rest in sums if a < 0)
    if any(a == 0 and rest < 0 for a, rest in sums):
        high = low - 1
    if k == 0 or low > high:
        yield low, high, y
    else:
        for t in range(low, high + 1):
            yield from _segments(levels, (t, *y))
