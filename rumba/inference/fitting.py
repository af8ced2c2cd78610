"""Independent cells whose sums Ax have the mean u.

Cell c takes the value k with a chance in proportion to exp(k η_c) / k! (Poisson cells), or to
exp(k η_c) (geometric cells), up to its bound. With η = offset + Aᵀθ and given Ax = u, Poisson cells
follow the null distribution and geometric cells are uniform on the fiber, whatever θ is. Newton's
method finds the θ of greatest likelihood, under which Ax has the mean u.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import cg

from .._base.clock import NEVER, Deadline
from .._base.types import Array, Sparse
from ..solvers import equations

MAX_STEPS, MAX_HALVINGS = 300, 80
REWRITE_EVERY = 12  # steps; as some cells' variances fade, other rows become the better ones
DENSE_ENTRIES = 20_000
DENSE_ROWS = 200  # with more rows, the linear systems go to conjugate gradients
MAX_LOG = 600.0  # of a rate, so that it stays finite
TAIL = 12  # standard deviations; a bound that is farther off has no effect
NEARLY_FLAT = 1e-3  # of |η| × values; below it, the geometric formulas cancel, and series serve
CONVERGED, STALLED = 1e-20, 1e-10  # gains in the log likelihood
MISFIT = 1e-6  # how far A·m may be from u, in standard deviations


class Moments(NamedTuple):
    """Of each cell."""

    constants: Array  # the log of the sum of its weights
    means: Array
    variances: Array


Family: TypeAlias = Callable[[Array, Array], Moments]  # from η and the upper bounds


class Fit(NamedTuple):
    """The fitted cells. `logs` is η, and has the right form even if the fit has not converged."""

    logs: Array
    constants: Array
    means: Array
    variances: Array
    converged: bool


def poisson(logs: Array, upper: Array) -> Moments:
    """Poisson cells, cut off at their bounds. With bounds of 1, this is the logistic model."""
    rate = np.exp(np.minimum(logs, MAX_LOG))
    constant, mean, variance = rate.copy(), rate.copy(), rate.copy()
    near = upper < rate + TAIL * np.sqrt(rate) + 3 * TAIL
    if near.any():
        top = int(upper[near].max())
        values = upper[near] - np.arange(min(top + 1, int(2 * TAIL * (top**0.5 + 3))))[:, None]
        terms = values * logs[near] - special.gammaln(np.abs(values) + 1)
        terms[values < 0] = -np.inf
        peak = terms.max(axis=0)
        weights = np.exp(terms - peak)
        chances = weights / weights.sum(axis=0)
        constant[near] = peak + np.log(weights.sum(axis=0))
        mean[near] = (chances * values).sum(axis=0)
        variance[near] = (chances * (values - mean[near]) ** 2).sum(axis=0)
    return Moments(constant, mean, variance)


def geometric(logs: Array, upper: Array) -> Moments:
    """Geometric cells, cut off at their bounds. For η > 0 the law is that of −η, mirrored."""
    n = upper + 1.0
    is_flat = np.abs(logs) * n < NEARLY_FLAT
    decay = np.where(is_flat, 1.0, np.abs(logs))
    one, whole = -np.expm1(-decay), -np.expm1(-n * decay)
    first, second = np.exp(-decay) / one, np.exp(-n * decay) / whole
    mean = first - n * second
    spread = (n**2 - 1) / 12
    return Moments(
        np.where(
            is_flat,
            np.log(n) + logs * upper / 2 + logs**2 * spread / 2,
            np.log(whole / one) + np.maximum(logs, 0) * upper,
        ),
        np.where(is_flat, upper / 2 + logs * spread, np.where(logs > 0, upper - mean, mean)),
        np.where(is_flat, spread, first / one - n**2 * second / whole),
    )


def in_row_space(A: Sparse, weights: Array, target: Array) -> Array:
    """Aᵀθ, where A diag(weights) Aᵀ θ = A target. Rows of A may be dependent."""
    is_small = A.shape[0] * A.shape[1] <= DENSE_ENTRIES  # then sparse arrays are the slower
    rows = A.toarray().astype(float) if is_small else sparse.csr_array(A, dtype=float)
    hessian = (rows * weights) @ rows.T
    scales = 1 / np.sqrt(np.where(hessian.diagonal() > 0, hessian.diagonal(), np.inf))
    hessian, sums = hessian * scales * scales[:, None], scales * (rows @ target)
    if len(sums) > DENSE_ROWS:
        ridged = sparse.csr_array(hessian) + 1e-10 * sparse.eye_array(len(sums))
        return rows.T @ (scales * cg(ridged, sums, rtol=1e-10, maxiter=2000)[0])
    hessian = hessian if is_small else hessian.toarray()
    return rows.T @ (scales * (np.linalg.pinv(hessian, rtol=1e-13, hermitian=True) @ sums))


def fit_poisson(
    A: Sparse, x: Array, upper: Array, offset: Array, deadline: Deadline = NEVER
) -> Fit:
    """Fit Poisson cells to x, starting from a regression of log x."""
    smooth = x + 0.5
    A = equations.reduced_rows(A, np.sqrt(smooth))
    start = offset + in_row_space(A, smooth, smooth * (np.log(smooth) - offset))
    return _newton(poisson, A, x, upper, start, deadline)


def fit_geometric(A: Sparse, x: Array, upper: Array, deadline: Deadline = NEVER) -> Fit:
    """Fit geometric cells to x. All bounds must be finite."""
    A = equations.reduced_rows(A, upper + 1.0)
    return _newton(geometric, A, x, upper, np.zeros(len(x)), deadline)


def _newton(
    family: Family, A: Sparse, x: Array, upper: Array, logs: Array, deadline: Deadline
) -> Fit:
    now, last_gain = family(logs, upper), np.inf
    for number in range(1, MAX_STEPS + 1):
        deadline.check()
        if number % REWRITE_EVERY == 0:
            A = equations.reduced_rows(A, np.sqrt(now.variances))
        step = in_row_space(A, now.variances, x - now.means)
        gain = step @ (x - now.means)  # twice what the full step should add to the log likelihood
        rounding = 1e-14 * (np.abs(now.constants).sum() + len(x))
        for _ in range(MAX_HALVINGS):
            trial = family(logs + step, upper)
            if (trial.constants - now.constants).sum() <= x @ step + rounding:
                logs, now = logs + step, trial
                break
            step /= 2
        if gain < CONVERGED or STALLED > gain > last_gain / 2:
            break
        last_gain = gain
    return Fit(logs, *now, converged=_has_the_sums(A, x, now))


def _has_the_sums(A: Sparse, x: Array, cells: Moments) -> bool:
    """Whether A·m = u, in rows that are well written for these cells."""
    rows = equations.reduced_rows(A, np.sqrt(cells.variances)).astype(float)
    allowed = MISFIT * np.sqrt(rows.power(2) @ cells.variances) + 1e-13 * (abs(rows) @ (x + 1))
    return bool((np.abs(rows @ (x - cells.means)) <= allowed).all())
