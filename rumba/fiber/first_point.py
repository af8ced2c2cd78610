"""A point of Ax = u, 0 ≤ x ≤ upper where none is given, or a proof that there is none."""

from collections.abc import Iterator

import numpy as np

from .._base.clock import Deadline
from .._base.types import Array, Sparse
from ..errors import EmptyFiberError, UnboundedFiberError, UndecidedError
from . import lattice, polytope, projection, propagation
from .polytope import SOLVER_SECONDS

PROJECTION_SECONDS = 2.0  # where that method works at all, it works quickly
_EMPTY = "the fiber is empty: no integer solution of A x = u is within bounds"


def first_point(A: Sparse, u: Array, upper: Array) -> Array:
    """A point of the fiber, or `EmptyFiberError`, or `UndecidedError`."""
    x = lattice.integer_solution(A, u)
    if x is None:
        raise EmptyFiberError("the fiber is empty: A x = u has no integer solution of any signs")
    point = _first(projection.search(A, x, upper), PROJECTION_SECONDS)
    if point is None:
        zeros = np.zeros_like(upper)
        point, _ = polytope.integer_program(zeros, A, u, zeros, upper, SOLVER_SECONDS)
    if point is None and polytope.is_refuted(A, u, upper):
        raise EmptyFiberError(_EMPTY)
    if point is None:
        point = _by_propagation(A, u, upper)
    if point is None:
        raise UndecidedError(
            "it is undecided whether the fiber is empty: no point was found, and no proof that "
            "there is none; pass a point as x0 if you know one"
        )
    return point


def _first(pieces: Iterator[Array] | None, seconds: float) -> Array | None:
    """The first point of an exact search, or None if there is no search, or no time."""
    if pieces is None:
        return None
    deadline = Deadline(seconds)
    for piece in pieces:
        if len(piece):
            return piece[0].copy()
        if deadline.passed:
            return None
    raise EmptyFiberError(_EMPTY)


def _by_propagation(A: Sparse, u: Array, upper: Array) -> Array | None:
    try:
        high = polytope.proven_bounds(A, u, upper)
    except UnboundedFiberError:
        return None  # an exact search would have no end
    return _first(propagation.search(A, u, high), SOLVER_SECONDS)
