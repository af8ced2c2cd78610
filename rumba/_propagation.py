"""Exact enumeration by branching on a cell and propagating bounds through the equations."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ._checks import Array, Sparse
from ._compiled import helper, kernel

DEPTH, TRAIL, FOUND, DONE = range(4)  # fields of the clock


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


def plant(A: Sparse, u: Array, high: Array) -> Tree:
    """The search for 0 ≤ x ≤ high with Ax = u. All sums must fit in 63 bits."""
    rows, cells = A.shape
    by_row, by_cell = sparse.csr_array(A), sparse.csc_array(A)
    parts = [part for m in (by_row, by_cell) for part in (m.indptr, m.indices, m.data)]
    arrays = [
        *parts,
        np.zeros(cells),
        high,
        u - A.minimum(0) @ high,
        A.maximum(0) @ high - u,
        np.append(rows, np.arange(rows)),
        np.ones(rows),
        np.zeros((64 * cells + 4096, 3)),
        np.zeros((cells + 1, 3)),
        np.zeros(4),
    ]
    return Tree(*(np.array(array, np.int64) for array in arrays))


@helper
def _set(tree: Tree, cell: int, low: int, high: int, wake: bool) -> None:
    raised, lowered = low - tree.low[cell], tree.high[cell] - high
    tree.low[cell], tree.high[cell] = low, high
    for entry in range(tree.cell_starts[cell], tree.cell_starts[cell + 1]):
        row, a = tree.cell_rows[entry], tree.cell_values[entry]
        tree.rise[row] -= a * raised if a > 0 else -a * lowered
        tree.fall[row] -= a * lowered if a > 0 else -a * raised
        if wake and not tree.is_waiting[row]:
            tree.is_waiting[row] = 1
            tree.waiting[0] += 1
            tree.waiting[tree.waiting[0]] = row


@helper
def _narrow(tree: Tree, cell: int, low: int, high: int) -> None:
    top = tree.clock[TRAIL]
    tree.trail[top, 0], tree.trail[top, 1] = cell, tree.low[cell]
    tree.trail[top, 2] = tree.high[cell]
    tree.clock[TRAIL] += 1
    _set(tree, cell, low, high, True)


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


@kernel
def search(tree: Tree, out: Array, most: int) -> None:
    """Go on for some milliseconds, or until `most` points are found; `out` takes the first."""
    clock, choices = tree.clock, tree.choices
    work = 0
    while work < 2_000_000 and clock[FOUND] < most:
        possible, effort = _propagate(tree)
        work += effort + len(tree.low)
        if possible:
            cell, width = -1, 0
            for c in range(len(tree.low)):
                if tree.low[c] < tree.high[c] and (cell < 0 or tree.high[c] - tree.low[c] < width):
                    cell, width = c, tree.high[c] - tree.low[c]
            if cell >= 0:
                depth, value = clock[DEPTH], tree.low[cell]
                choices[depth, 0], choices[depth, 1], choices[depth, 2] = cell, value, clock[TRAIL]
                clock[DEPTH] += 1
                _narrow(tree, cell, value, value)
                continue
            if clock[FOUND] < len(out):
                for c in range(len(tree.low)):
                    out[clock[FOUND], c] = tree.low[c]
            clock[FOUND] += 1
        while clock[DEPTH]:  # back up to the last choice that has a value left
            depth = clock[DEPTH] - 1
            while clock[TRAIL] > choices[depth, 2]:
                clock[TRAIL] -= 1
                top = clock[TRAIL]
                _set(tree, tree.trail[top, 0], tree.trail[top, 1], tree.trail[top, 2], False)
            cell, value = choices[depth, 0], choices[depth, 1] + 1
            if value <= tree.high[cell]:
                choices[depth, 1] = value
                _narrow(tree, cell, value, value)
                break
            clock[DEPTH] -= 1
        if not clock[DEPTH]:
            clock[DONE] = 1
            return
