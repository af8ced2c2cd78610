"""Maximum likelihood for the log-linear model whose sufficient statistic is Ax.

Cell c is Poisson with log rate offset_c + (Aᵀθ)_c, truncated at its upper bound if it has one. With
bounds of 1 that is the logistic model, such as the β-model of a graph. Cells that no real solution
takes off their bound are fitted at it, and the rest by Newton's method: the extended estimate.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, special
from scipy.sparse.linalg import cg

from .._base.types import Array, Sparse
from ..fiber import Fiber, lattice, polytope


class Fit(NamedTuple):
    """The fitted model."""

    means: Array
    is_open: Array  # false for cells that are at a bound throughout the fiber
    df: int
    truncated: bool  # whether any upper bound has an effect


def _moments(logs: Array, upper: Array) -> tuple[Array, Array, Array]:
    """Each cell's log normalising constant, mean and variance."""
    rate = np.exp(np.minimum(logs, 600))
    constant, mean, variance = rate.copy(), rate.copy(), rate.copy()
    near = upper < rate + 12 * np.sqrt(rate) + 30
    if near.any():
        top = int(upper[near].max())
        values = upper[near, None] - np.arange(min(top + 1, int(24 * top**0.5 + 60)))
        terms = values * logs[near, None] - special.gammaln(np.abs(values) + 1)
        terms[values < 0] = -np.inf
        constant[near] = special.logsumexp(terms, axis=1)
        chances = np.exp(terms - constant[near, None])
        mean[near] = (chances * values).sum(axis=1)
        variance[near] = (chances * (values - mean[near, None]) ** 2).sum(axis=1)
    return constant, mean, variance


def _projected(A: Sparse, weights: Array, target: Array) -> Array:
    """Aᵀθ, where A diag(weights) Aᵀ θ = A target. Rows of A may be dependent."""
    scale = np.sqrt(A.power(2) @ weights)
    A = sparse.diags_array(1 / scale[scale > 0]) @ A[scale > 0]
    hessian = A.multiply(weights) @ A.T
    if A.shape[0] > 1000:
        ridge = 1e-10 * sparse.eye_array(A.shape[0])
        return A.T @ cg(hessian + ridge, A @ target, rtol=1e-8, maxiter=2000)[0]
    if not A.shape[0]:
        return np.zeros(len(target))
    return A.T @ (linalg.pinvh(hessian.toarray(), rtol=1e-13) @ (A @ target))


def fit(fiber: Fiber, offset: Array, moved: Array | None = None) -> Fit:
    """Fit the model to x0. `moved` marks cells that are known to vary."""
    is_open = polytope.open_cells(fiber.sparse_A, fiber.x0, fiber.ceiling, moved)
    A = sparse.csr_array(fiber.sparse_A[:, is_open], dtype=float)
    x, upper, offset = fiber.x0[is_open].astype(float), fiber.ceiling[is_open], offset[is_open]
    logs = offset + _projected(A, x + 0.5, (x + 0.5) * (np.log(x + 0.5) - offset))
    constant, mean, variance = _moments(logs, upper)
    for _ in range(200):
        step = _projected(A, variance, x - mean)
        gain = step @ (x - mean)  # twice what the full step should add to the log likelihood
        step /= max(1.0, np.abs(step).max(initial=0) / 4)
        while gain > 0.01 and np.abs(step).max() > 1e-9 and (
            (_moments(logs + step, upper)[0] - constant).sum() > x @ step
        ):  # fmt: skip
            step /= 2
        logs += step
        constant, mean, variance = _moments(logs, upper)
        if gain < 1e-16 + 1e-26 * x.sum():
            break
    if not gain < 1e-6:
        raise ValueError("the fit of the model did not converge, so there are no fitted values")
    means = fiber.x0.astype(float)
    means[is_open] = mean
    truncated = bool((np.abs(np.exp(np.minimum(logs, 600)) - mean) > 1e-6 * mean).any())
    return Fit(means, is_open, lattice.kernel_rank(fiber.sparse_A[:, is_open]), truncated)
