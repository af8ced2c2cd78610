"""Random small fibers, and slow but independent answers about them."""

import itertools

import numpy as np
import sympy
from hypothesis import strategies as st
from sympy.matrices.normalforms import invariant_factors

from rumba import Fiber


@st.composite
def small_fibers(draw):
    """Negative entries, a dependent row and upper bounds; small enough for brute force."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    cells = draw(st.integers(2, 6))
    A = rng.integers(-3, 5, (draw(st.integers(1, 2)), cells))
    upper = rng.integers(0, 6, cells)
    return Fiber(np.vstack([A, A.sum(axis=0)]), rng.integers(0, upper + 1), upper=upper)


def brute_force(A, u, upper):
    box = np.array(list(itertools.product(*(range(bound + 1) for bound in upper))))
    return as_set(box[(box @ np.transpose(A) == u).all(axis=1)])


def as_set(points):
    return set(map(tuple, np.asarray(points).tolist()))


def spans_kernel(A, basis):
    """Moves in the kernel span it when they have its rank and all invariant factors are 1."""
    A, rank = np.array(A, object), np.shape(A)[1] - sympy.Matrix(A).to_DM().rank()
    factors = invariant_factors(sympy.Matrix(basis), domain=sympy.ZZ) if basis.size else ()
    return not (A @ basis).any() and [abs(f) for f in factors if f] == [1] * rank
