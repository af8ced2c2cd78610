"""Exact questions about Ax = u, 0 ≤ x ≤ upper: is it bounded, is it empty, what are its points?

Floating-point solvers only make suggestions here. A suggested point or ray is verified in integers.
A suggested combination of the equations is rounded to integers, which makes it a true equation
whatever the solver's error, and then handed to an exact search.
"""

import math
import time
from collections.abc import Callable
from fractions import Fraction

import flint
import numpy as np
from scipy import sparse

from . import _checks, _lattice, _projection, _propagation
from ._checks import INT64_MAX, Array, Sparse
from ._propagation import DONE, FOUND
from .errors import EmptyFiberError, LimitError, UnboundedFiberError, UndecidedError

SOLVER_SECONDS = 20.0  # for each attempt at a first point or a linear program
LARGE = 100  # with coefficients above it, branching on cells is slow


def _linear_program(cost: Array, **constraints: object) -> Array | None:
    from scipy.optimize import linprog  # slow to import, and most fibers never need it

    result = linprog(cost, **constraints, options={"time_limit": SOLVER_SECONDS})
    return result.x if result.success else None


def _whole(vector: Array) -> Array:
    """A multiple of a floating-point vector that is close to integers, as Python integers."""
    peak = np.abs(vector).max() or 1.0
    parts = [Fraction(value / peak).limit_denominator(10**7) for value in vector]
    scale = math.lcm(*(part.denominator for part in parts))
    return np.array([int(part * scale) for part in parts], object)


def _row_bounds(rows: list[_lattice.Vector], u: list[int], high: list[int | None]) -> None:
    """Fill in the upper bounds that follow from one row at a time."""
    for _ in range(len(high)):
        missing = high.count(None)
        for row, b in zip(rows, u, strict=True):
            for sign in (1, -1):
                against = [(sign * a, high[c]) for c, a in row.items() if sign * a < 0]
                if all(bound is not None for _, bound in against):
                    most = sign * b - sum(a * (bound or 0) for a, bound in against)
                    for c, a in row.items():
                        if sign * a > 0:
                            bound, old = most // abs(a), high[c]
                            high[c] = bound if old is None else min(old, bound)
        if high.count(None) in (0, missing):
            return


def cell_bounds(A: Sparse, u: Array, upper: Array) -> list[int]:
    """A proven upper bound for each cell, or an error that names a direction without end."""
    high: list[int | None] = [None if bound == INT64_MAX else bound for bound in upper.tolist()]
    _row_bounds(_lattice.columns(A.T), u.tolist(), high)
    loose = [cell for cell, bound in enumerate(high) if bound is None]
    if loose:
        part = A[:, loose]
        lifts = {"A_ub": -part.T, "b_ub": -np.ones(len(loose)), "bounds": (None, None)}
        if (w := _linear_program(np.zeros(len(u)), **lifts)) is not None:
            w = _whole(w)  # a combination of the rows that is positive on every loose cell
            row = dict(enumerate(_lattice.product(A.T, w).tolist()))
            _row_bounds([row], [w @ u.astype(object)], high)
        else:
            level = sparse.vstack([part, np.ones((1, len(loose)))])
            ray = _linear_program(np.zeros(len(loose)), A_eq=level, b_eq=np.append(0 * u, 1))
            if ray is not None and (cells := _exact_ray(part, ray)):
                raise UnboundedFiberError(
                    f"the fiber is unbounded: cells {[loose[c] for c in cells[:10]]} can grow "
                    "together without end; give upper=, or add a row to A"
                )
    if None in high:
        raise UndecidedError("it is undecided whether the fiber is bounded; give upper=")
    return [bound or 0 for bound in high]


def _exact_ray(A: Sparse, guess: Array) -> list[int]:
    """The cells of a nonnegative integer vector in the kernel of A, sought where `guess` is."""
    cells = np.flatnonzero(guess > 0)
    for vector in _lattice.eliminate(_lattice.units(cells), _lattice.columns(A.T))[0]:
        if len({value > 0 for value in vector.values()}) == 1:
            return sorted(vector)
    return []


def open_cells(A: Sparse, x: Array, upper: Array, moved: Array | None = None) -> Array:
    """A mask of the cells that are off their bounds in some real solution.

    This rests on a floating-point linear program, so it guides searches and fits, never proofs.
    The program is not needed if all cells at a bound are known to have `moved`.
    """
    cells, edge = len(x), np.flatnonzero((x == 0) | (x == upper))
    is_open = np.ones(cells, bool)
    if len(edge) and A.nnz and (moved is None or not moved[edge].all()):
        # Maximise Σ t over directions d with Ad = 0 that move each edge cell inward by t ≤ 1.
        inward = np.where(x[edge] == 0, 1.0, -1.0)
        outward = sparse.csc_array((-inward, (np.arange(len(edge)), edge)), (len(edge), cells))
        solution = _linear_program(
            np.append(np.zeros(cells), -np.ones(len(edge))),
            A_ub=sparse.hstack([outward, sparse.eye_array(len(edge))]),
            b_ub=np.zeros(len(edge)),
            A_eq=sparse.hstack([A, sparse.csc_array((A.shape[0], len(edge)))]),
            b_eq=np.zeros(A.shape[0]),
            bounds=[(None, None) if bound else (0, 0) for bound in upper] + [(0, 1)] * len(edge),
        )
        if solution is not None:
            is_open[edge] = solution[cells:] > 0.5
    return is_open & (upper > 0)


def _by_projection(
    A: Sparse, x: list[int], upper: Array, most: int, deadline: float
) -> Array | None:
    """Up to `most` points, given any integer solution x; or None if the method does not suit."""
    moves = _lattice.eliminate(_lattice.units(range(len(x))), _lattice.columns(A.T))[0]
    if len(moves) > _projection.MAX_DIMENSION:
        return None
    moves = _lattice.shorten(moves, len(x))
    levels = _projection.project(x, moves, upper.tolist())
    if levels is None:
        return None
    if _projection.is_empty(levels):
        return np.zeros((0, len(x)), np.int64)
    if not _projection.is_bounded(levels):
        return None
    ys: list[tuple[int, ...]] = [] if moves else [()]
    for low, high, rest in _projection.segments(levels) if moves else ():
        ys += [(t, *rest) for t in range(low, min(high + 1, low + most - len(ys)))]
        if len(ys) == most:
            break
        if time.perf_counter() > deadline:
            return None
    B = np.array([[move.get(c, 0) for c in range(len(x))] for move in moves], object)
    points = np.array(ys, object).reshape(len(ys), len(moves)) @ B.reshape(-1, len(x)) + x
    if len(ys) and points.max() > INT64_MAX:
        raise LimitError("the fiber has points with cells that do not fit in 64 bits")
    return points.astype(np.int64)


def _with_echelon_rows(A: Sparse, u: Array) -> tuple[Sparse, Array]:
    """Add the rows of the reduced echelon form, which pin cells down that no given row does."""
    if not 0 < A.shape[0] * A.shape[1] <= 100_000:
        return A, u
    given = np.column_stack([A.toarray(), u]).tolist()
    reduced, _, rank = flint.fmpz_mat(given).rref()
    rows = [[int(a) for a in row] for row in reduced.tolist()[:rank]]
    rows = [[a // divisor for a in row] for row in rows for divisor in [math.gcd(*row)]]
    rows = [row for row in rows if max(map(abs, row[:-1])) < 2**16 and abs(row[-1]) < 2**60]
    both = np.array(given + rows, np.int64)
    return sparse.csc_array(both[:, :-1]), both[:, -1]


def _by_propagation(
    A: Sparse, u: Array, high: list[int], most: int, go_on: Callable[[], bool]
) -> Array | None:
    """Up to `most` points; or None if the numbers are too large, or `go_on` says no."""
    if min(high) < 0:
        return np.zeros((0, len(high)), np.int64)
    A, u = _with_echelon_rows(A, u)
    if max(high) >= 2**62 or (abs(A) @ np.array(high, float) + abs(u) >= 2.0**62).any():
        return None
    tree = _propagation.plant(A, u, np.array(high))
    out = np.empty((0, len(high)), np.int64)
    while not tree.clock[DONE] and tree.clock[FOUND] < most:
        if tree.clock[FOUND] == len(out):
            out.resize((min(most, 2 * len(out) + 1024), len(high)), refcheck=False)
        _propagation.search(tree, out, len(out))
        if not tree.clock[DONE] and tree.clock[FOUND] < most and not go_on():
            return None
    out.resize((tree.clock[FOUND], len(high)), refcheck=False)
    return out


def list_points(
    A: Sparse,
    x0: Array,
    upper: Array,
    limit: int,
    seconds: float,
    too_many: Callable[[float], bool],
) -> Array | None:
    """All points, or None if there are more than `limit`.

    `too_many` may show that sooner. It is told how many seconds it may have spent in all.
    """
    u = _lattice.product(A, x0).astype(np.int64)
    high = cell_bounds(A, u, upper)
    spent, tick, crowded = 0.0, 0.0, False

    def go_on() -> bool:
        nonlocal spent, tick, crowded
        spent += time.perf_counter() - tick if tick else 0  # the first call may have compiled
        if spent > min(0.1, seconds / 2):
            crowded = too_many(min(spent, 0.3 + spent / 8))
        tick = time.perf_counter()
        return not crowded and spent < seconds

    points = None
    if np.abs(A.data).max(initial=0) > LARGE or max(high) > 2**40:
        points = _by_projection(A, x0.tolist(), upper, limit + 1, time.perf_counter() + seconds)
    if points is None:
        points = _by_propagation(A, u, high, limit + 1, go_on)
    if points is None and not crowded:
        raise UndecidedError(
            f"the exact search was not over in {seconds:g} s, or its sums pass 64 bits, so the "
            "size of the fiber is undecided; raise max_seconds=, or use rumba.discover"
        )
    return None if points is None or len(points) > limit else points


def _by_solver(A: Sparse, u: Array, upper: Array) -> Array | None:
    """A point that HiGHS suggests, if it is one."""
    from scipy.optimize import milp

    cells = A.shape[1]
    result = milp(
        np.zeros(cells),
        integrality=np.ones(cells),
        bounds=(0, np.where(upper == INT64_MAX, np.inf, upper)),
        constraints=(A.astype(float), u, u),
        options={"time_limit": SOLVER_SECONDS},
    )
    if result.x is None or result.x.max() >= 2.0**63:
        return None
    x = np.rint(result.x).astype(np.int64)
    return x if ((x >= 0) & (x <= upper)).all() and (_lattice.product(A, x) == u).all() else None


def _refuted(A: Sparse, u: Array, upper: Array) -> bool:
    """Whether some combination w of the rows asks for more than the cells can give (Farkas)."""
    capped = np.flatnonzero(upper < INT64_MAX)
    excess = sparse.eye_array(A.shape[1], format="csc")[:, capped]
    w = _linear_program(
        np.append(-u, upper[capped]),
        A_ub=sparse.hstack([A.T, -excess]),
        b_ub=np.zeros(A.shape[1]),
        bounds=[(-1, 1)] * len(u) + [(0, None)] * len(capped),
    )
    if w is None:
        return False
    w = _whole(w[: len(u)])
    gains = np.maximum(_lattice.product(A.T, w), 0)
    return not gains[upper == INT64_MAX].any() and w @ u.astype(object) > gains @ upper.astype(
        object
    )


def first_point(A: Sparse, u: Array, upper: Array) -> Array:
    """A point of the fiber, or `EmptyFiberError`, or `UndecidedError`."""
    x = _lattice.integer_solution(A, u)
    if x is None:
        raise EmptyFiberError("the fiber is empty: A x = u has no integer solution of any signs")
    points = _by_projection(A, x, upper, 1, time.perf_counter() + SOLVER_SECONDS / 10)
    if points is None:
        if (point := _by_solver(A, u, upper)) is not None:
            return point
        points = np.zeros((0, len(x))) if _refuted(A, u, upper) else None
    if points is None:
        deadline = time.perf_counter() + SOLVER_SECONDS
        try:
            high = cell_bounds(A, u, upper)
            points = _by_propagation(A, u, high, 1, lambda: time.perf_counter() < deadline)
        except UnboundedFiberError:
            pass  # an exact search would have no end
    if points is None:
        raise UndecidedError(
            "it is undecided whether the fiber is empty: no point was found, and no proof that "
            "there is none; pass a point as x0 if you know one"
        )
    if not len(points):
        raise EmptyFiberError("the fiber is empty: no integer solution of A x = u is within bounds")
    return _checks.integers(points[0], "the first point")
