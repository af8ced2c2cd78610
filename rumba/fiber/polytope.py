"""Linear programs over the real solutions of Ax = u, 0 ≤ x ≤ upper.

Floating-point solvers only make suggestions here. A suggested ray is verified in integers. A
suggested combination of the equations is rounded to integers, which makes it a true equation
whatever the solver's error.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from .._base.checks import INT64_MAX
from .._base.clock import NEVER, Deadline
from .._base.progress import silenced
from .._base.types import Array, Sparse
from ..errors import UnboundedFiberError, UndecidedError
from . import lattice

SOLVER_SECONDS = 20.0  # for each attempt at a linear program or a first point
MAX_DENOMINATOR = 10**7  # of the fractions that a solver's numbers are taken for
CELLS_NAMED = 10  # in an error


def linear_program(cost: Array, deadline: Deadline = NEVER, **constraints: Any) -> Array | None:
    """The solution that `scipy.optimize.linprog` suggests, if it finds one."""
    from scipy.optimize import linprog  # slow to import, and most fibers never need it

    deadline.check()
    seconds = min(SOLVER_SECONDS, deadline.left)
    result = linprog(cost, **constraints, options={"time_limit": seconds})
    if not result.success:
        deadline.check()
        return None
    return result.x


def integer_program(
    cost: Array, A: Sparse, u: Array, low: Array, high: Array, seconds: float
) -> tuple[Array | None, bool]:
    """An integer solution of Ax = u within bounds, verified exactly, if HiGHS finds one.

    The second value is whether HiGHS holds that none costs less.
    """
    from scipy.optimize import milp  # slow to import

    with silenced():  # HiGHS prints on some 0/1 problems, whatever it is told
        result = milp(
            cost,
            integrality=np.ones(len(cost)),
            bounds=(low, np.where(high == INT64_MAX, np.inf, high)),
            constraints=(A.astype(float), u, u),
            options={"time_limit": seconds, "mip_rel_gap": 0},
        )
    x = None if result.x is None else verified(result.x, A, u, low, high)
    return x, x is not None and result.success


def verified(guess: Array, A: Sparse, u: Array, low: Array, high: Array) -> Array | None:
    """The nearest integers, if they solve Ax = u within the bounds."""
    if np.abs(guess).max() >= INT64_MAX:
        return None
    x = np.rint(guess).astype(np.int64)
    return x if ((x >= low) & (x <= high)).all() and (lattice.product(A, x) == u).all() else None


def _whole(vector: Array) -> Array:
    """A multiple of a floating-point vector that is close to integers, as Python integers."""
    peak = np.abs(vector).max() or 1.0
    parts = [Fraction(value / peak).limit_denominator(MAX_DENOMINATOR) for value in vector]
    scale = math.lcm(*(part.denominator for part in parts))
    return np.array([int(part * scale) for part in parts], object)


def _bound_by_row(row: lattice.Vector, total: int, high: list[int | None]) -> None:
    """Lower the bounds of the cells that a row adds, if all that it subtracts have bounds."""
    for cell, a in row.items():
        if a < 0:
            bound = high[cell]
            if bound is None:
                return
            total -= a * bound
    for cell, a in row.items():
        if a > 0:
            bound = high[cell]
            high[cell] = total // a if bound is None else min(bound, total // a)


def _bound_by_rows(rows: list[lattice.Vector], u: list[int], high: list[int | None]) -> None:
    """Fill in the upper bounds that follow from one row at a time."""
    while True:
        missing = high.count(None)
        for row, total in zip(rows, u, strict=True):
            _bound_by_row(row, total, high)
            _bound_by_row({cell: -a for cell, a in row.items()}, -total, high)
        if high.count(None) in (0, missing):
            return


def proven_bounds(A: Sparse, u: Array, upper: Array) -> list[int]:
    """An upper bound for each cell, or an error that names a direction without end."""
    if (A.data > 0).all() and np.diff(A.indptr).all():  # as for margins: each row bounds its cells
        by_rows = np.minimum.reduceat(u[A.indices] // A.data, A.indptr[:-1])
        return np.minimum(by_rows, upper).tolist()
    high: list[int | None] = [None if bound == INT64_MAX else bound for bound in upper.tolist()]
    _bound_by_rows(lattice.columns(A.T), u.tolist(), high)
    loose = [cell for cell, bound in enumerate(high) if bound is None]
    if loose:
        part = A[:, loose]
        # A combination w of the rows that is positive on every loose cell bounds them all.
        w = linear_program(
            np.zeros(len(u)), A_ub=-part.T, b_ub=-np.ones(len(loose)), bounds=(None, None)
        )
        if w is None:
            _refuse_a_ray(part, loose)
        else:
            w = _whole(w)
            row = dict(enumerate(lattice.product(A.T, w).tolist()))
            _bound_by_rows([row], [w @ u.astype(object)], high)
    if None in high:
        raise UndecidedError("it is undecided whether the fiber is bounded; give upper=")
    return [bound or 0 for bound in high]


def _refuse_a_ray(A: Sparse, cells: list[int]) -> None:
    """Raise if a nonnegative integer vector is found in the kernel of A, the columns of `cells`."""
    level = sparse.vstack([A, np.ones((1, len(cells)))])
    sides = np.append(np.zeros(A.shape[0]), 1)
    guess = linear_program(np.zeros(len(cells)), A_eq=level, b_eq=sides)
    if guess is None:
        return
    vectors, _ = lattice.eliminate(lattice.units(np.flatnonzero(guess > 0)), lattice.columns(A.T))
    for vector in vectors:
        if min(vector.values()) > 0 or max(vector.values()) < 0:
            growing = [cells[c] for c in sorted(vector)[:CELLS_NAMED]]
            raise UnboundedFiberError(
                f"the fiber is unbounded: cells {growing} can grow together without end; "
                "give upper=, or add a row to A"
            )


def open_cells(
    A: Sparse, x: Array, upper: Array, moved: Array | None = None, deadline: Deadline = NEVER
) -> Array:
    """A mask of the cells that are off their bounds in some real solution.

    This rests on a floating-point linear program, so it guides searches and fits, never proofs.
    Cells that are known to have `moved` are open, and make the program smaller.
    """
    at_bound = (x == 0) | (x == upper)
    cells, edge = len(x), np.flatnonzero(at_bound if moved is None else at_bound & ~moved)
    is_open = np.ones(cells, bool)
    if len(edge) and A.nnz:
        # Maximise Σ t over directions d with Ad = 0 that move each edge cell inward by t ≤ 1.
        inward = np.where(x[edge] == 0, 1.0, -1.0)
        outward = sparse.csc_array((-inward, (np.arange(len(edge)), edge)), (len(edge), cells))
        solution = linear_program(
            np.append(np.zeros(cells), -np.ones(len(edge))),
            deadline,
            A_ub=sparse.hstack([outward, sparse.eye_array(len(edge))]),
            b_ub=np.zeros(len(edge)),
            A_eq=sparse.hstack([A, sparse.csc_array((A.shape[0], len(edge)))]),
            b_eq=np.zeros(A.shape[0]),
            bounds=[(None, None) if bound else (0, 0) for bound in upper] + [(0, 1)] * len(edge),
        )
        if solution is not None:
            is_open[edge] = solution[cells:] > 0.5  # each t is 0 or 1, but for rounding
    return is_open & (upper > 0)


def is_refuted(A: Sparse, u: Array, upper: Array) -> bool:
    """Whether some combination w of the rows asks for more than the cells can give (Farkas)."""
    capped = np.flatnonzero(upper < INT64_MAX)
    excess = sparse.eye_array(A.shape[1], format="csc")[:, capped]
    w = linear_program(
        np.append(-u, upper[capped]),
        A_ub=sparse.hstack([A.T, -excess]),
        b_ub=np.zeros(A.shape[1]),
        bounds=[(-1, 1)] * len(u) + [(0, None)] * len(capped),
    )
    if w is None:
        return False
    w = _whole(w[: len(u)])
    gains = np.maximum(lattice.product(A.T, w), 0)
    if gains[upper == INT64_MAX].any():
        return False
    return w @ u.astype(object) > gains @ upper.astype(object)
