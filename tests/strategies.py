"""Random small fibers, and slow but independent answers about them."""

import itertools

import numpy as np
import sympy
from hypothesis import strategies as st
from sympy.matrices.normalforms import invariant_factors

from rumba import Fiber, paper

SPARSE = paper.independence([[3, 0, 2, 1], [0, 4, 1, 0], [2, 1, 0, 5], [1, 0, 3, 2]])
OPTIONS = st.fixed_dictionaries(
    {
        "samples": st.integers(1, 60),
        "iterations": st.integers(1, 4),
        "steps": st.integers(1, 5),
        "alpha0": st.sampled_from([None, 0.05, 2.0, 40.0]),
        "pi": st.sampled_from([0.0, 0.5, 1.0]),
        "learn_from": st.sampled_from(["new", "batch", None]),
        "rates": st.sampled_from(["mean", "draw"]),
        "rng": st.integers(0, 1000),
    }
)


def same(run, other):
    return np.array_equal(run.points, other.points) and run.iterations.equals(other.iterations)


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
