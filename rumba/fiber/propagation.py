"""Exact enumeration by branching on a cell and propagating bounds through the equations."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import flint
import numpy as np
from scipy import sparse

from .._base.checks import SAFE_SUM
from .._base.compiled import WORK_PER_CALL, helper, kernel
from .._base.types import Array, Sparse

DEPTH, TRAIL, FOUND, DONE = range(4)  # fields of the clock
PIECE = 500_000  # numbers in one piece of points, which is 4 MB
TRAIL_PER_CELL, SPARE_TRAIL = 64, 4096  # room for narrowings; see `_propagate` for when it ends
ECHELON_LIMIT = 100_000  # entries of A; the echelon form of more takes longer than it saves
ECHELON_PEAK = 2**16  # a row with larger coefficients narrows little, and risks overflow


class Tree(NamedTuple):
    """A depth-first search that can pause. Row r must still be able to sum to u_r."""

    row_starts: Array
    row_cells: Array
    row_values: Array
    cell_starts: Array
    cell_rows: Array
    cell_values: Array
    low: Array
    high: Array
    rise: Array  # u − the least that each row can sum to
    fall: Array  # the most that each row can sum to − u
    waiting: Array  # a stack of rows to look at; waiting[0] is its height
    is_waiting: Array
    trail: Array  # (cell, low, high) before each change, to undo it
    choices: Array  # (cell, value, height of the trail) at each depth
    clock: Array


def search(A: Sparse, u: Array, high: list[int]) -> Iterator[Array] | None:
    """The points of Ax = u, 0 ≤ x ≤ high in pieces; or None if the sums could pass 64 bits."""
    if min(high) < 0:
        return iter([])
    A, u = _with_echelon_rows(A, u)
    if max(high) >= SAFE_SUM or (abs(A) @ np.array(high, float) + abs(u) >= SAFE_SUM).any():
        return None
    return _pieces(_plant(A, u, np.array(high)))


def _pieces(tree: Tree) -> Iterator[Array]:
    out = np.empty((max(1, PIECE // len(tree.low)), len(tree.low)), np.int64)
    while not tree.clock[DONE]:
        tree.clock[FOUND] = 0
        _advance(tree, out)
        yield out[: tree.clock[FOUND]].copy()


def _with_echelon_rows(A: Sparse, u: Array) -> tuple[Sparse, Array]:
    """Add the rows of the reduced echelon form, which pin cells down that no given row does."""
    if not 0 < A.shape[0] * A.shape[1] <= ECHELON_LIMIT:
        return A, u
    rows = np.column_stack([A.toarray(), u]).tolist()
    reduced, _, rank = flint.fmpz_mat(rows).rref()
    for entries in reduced.tolist()[:rank]:
        divisor = math.gcd(*map(int, entries))
        *row, total = (int(entry) // divisor for entry in entries)
        if max(map(abs, row)) < ECHELON_PEAK and abs(total) < SAFE_SUM / 4:
            rows.append([*row, total])
    both = np.array(rows, np.int64)
    return sparse.csc_array(both[:, :-1]), both[:, -1]


def _plant(A: Sparse, u: Array, high: Array) -> Tree:
    """The search at its root, with every row waiting."""
    rows, cells = A.shape
    by_row, by_cell = sparse.csr_array(A), sparse.csc_array(A)
    tree = Tree(
        row_starts=by_row.indptr,
        row_cells=by_row.indices,
        row_values=by_row.data,
        cell_starts=by_cell.indptr,
        cell_rows=by_cell.indices,
        cell_values=by_cell.data,
        low=np.zeros(cells),
        high=high,
        rise=u - A.minimum(0) @ high,
        fall=A.maximum(0) @ high - u,
        waiting=np.append(rows, np.arange(rows)),
        is_waiting=np.ones(rows),
        trail=np.zeros((TRAIL_PER_CELL * cells + SPARE_TRAIL, 3), np.int64),
        choices=np.zeros((cells + 1, 3), np.int64),
        clock=np.zeros(4),
    )
    return Tree(*(np.ascontiguousarray(array, np.int64) for array in tree))


@helper
def _set(tree: Tree, cell: int, low: int, high: int) -> None:
    raised, lowered = low - tree.low[cell], tree.high[cell] - high
    tree.low[cell], tree.high[cell] = low, high
    for entry in range(tree.cell_starts[cell], tree.cell_starts[cell + 1]):
        row, a = tree.cell_rows[entry], tree.cell_values[entry]
        tree.rise[row] -= a * raised if a > 0 else -a * lowered
        tree.fall[row] -= a * lowered if a > 0 else -a * raised


@helper
def _narrow(tree: Tree, cell: int, low: int, high: int) -> None:
    """Give a cell new bounds that can be undone, and make its rows wait for a look."""
    top = tree.clock[TRAIL]
    tree.trail[top, 0], tree.trail[top, 1] = cell, tree.low[cell]
    tree.trail[top, 2] = tree.high[cell]
    tree.clock[TRAIL] += 1
    _set(tree, cell, low, high)
    for entry in range(tree.cell_starts[cell], tree.cell_starts[cell + 1]):
        row = tree.cell_rows[entry]
        if not tree.is_waiting[row]:
            tree.is_waiting[row] = 1
            tree.waiting[0] += 1
            tree.waiting[tree.waiting[0]] = row


@helper
def _propagate(tree: Tree) -> tuple[bool, int]:
    """Narrow the bounds as far as single rows show. Returns whether all can hold, and the work."""
    possible, work = True, 0
    while tree.waiting[0]:
        row = tree.waiting[tree.waiting[0]]
        tree.waiting[0] -= 1
        tree.is_waiting[row] = 0
        for entry in range(tree.row_starts[row], tree.row_starts[row + 1]):
            # Narrowing only saves time, so it can end where the trail is needed for choices.
            spare = len(tree.trail) - tree.clock[TRAIL] > 2 * len(tree.low) + 2
            if not (possible and spare) or min(tree.rise[row], tree.fall[row]) < 0:
                break
            cell, a = tree.row_cells[entry], tree.row_values[entry]
            low, high = tree.low[cell], tree.high[cell]
            up, down = tree.rise[row], tree.fall[row]
            if a < 0:
                a, up, down = -a, down, up
            work += 1
            if a * (high - low) > min(up, down):
                low, high = max(low, high - down // a), min(high, low + up // a)
                possible = low <= high
                if possible:
                    _narrow(tree, cell, low, high)
        possible = possible and min(tree.rise[row], tree.fall[row]) >= 0
    return possible, work


@helper
def _narrowest(tree: Tree) -> int:
    """The undecided cell with the fewest values left, or −1."""
    cell, width = -1, 0
    for c in range(len(tree.low)):
        if tree.low[c] < tree.high[c] and (cell < 0 or tree.high[c] - tree.low[c] < width):
            cell, width = c, tree.high[c] - tree.low[c]
    return cell


@helper
def _back_up(tree: Tree) -> int:
    """Undo choices until one has a value left. Move it on to that, and return its cell, or −1."""
    clock, choices = tree.clock, tree.choices
    while clock[DEPTH]:
        depth = clock[DEPTH] - 1
        while clock[TRAIL] > choices[depth, 2]:
            clock[TRAIL] -= 1
            top = clock[TRAIL]
            _set(tree, tree.trail[top, 0], tree.trail[top, 1], tree.trail[top, 2])
        choices[depth, 1] += 1
        if choices[depth, 1] <= tree.high[choices[depth, 0]]:
            return choices[depth, 0]
        clock[DEPTH] -= 1
    return -1


@kernel()
def _advance(tree: Tree, out: Array) -> None:
    """Write points to `out` for some milliseconds, or until it is full."""
    clock, choices = tree.clock, tree.choices
    work = 0
    while work < WORK_PER_CALL and clock[FOUND] < len(out):
        possible, effort = _propagate(tree)
        work += 2 * (effort + len(tree.low))
        cell = _narrowest(tree) if possible else -1
        if cell >= 0:
            depth = clock[DEPTH]
            choices[depth, 0], choices[depth, 1] = cell, tree.low[cell]
            choices[depth, 2] = clock[TRAIL]
            clock[DEPTH] += 1
        else:
            if possible:
                for c in range(len(tree.low)):
                    out[clock[FOUND], c] = tree.low[c]
                clock[FOUND] += 1
            cell = _back_up(tree)
        if cell < 0:
            clock[DONE] = 1
            return
        value = choices[clock[DEPTH] - 1, 1]
        _narrow(tree, cell, value, value)
