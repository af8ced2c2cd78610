"""The log-linear model of a fiber, fitted to its observed table."""

from typing import NamedTuple

import numpy as np

from .._base.clock import OutOfTime
from .._base.types import Array
from ..inference.fitting import MAX_LOG
from ..inference.interior import open_part
from ..inference.sources import Sources

BOUND_MATTERS = 1e-6  # if it changes a cell's mean by this share
WIDE_SPAN = 10**6  # of an equation's entries; past it, rounding can hide that a cell may vary


class Model(NamedTuple):
    """Cells that no real solution takes off a bound are fitted at it: the extended estimate."""

    means: Array  # NaN if the fit failed
    log_means: Array  # finite even where a mean underflows, and 0 for a closed cell that is empty
    df: int
    closed: int  # cells
    is_truncated: bool  # whether any upper bound has an effect
    failure: str | None = None
    warning: str | None = None


def fit_model(sources: Sources) -> Model:
    """Fit Poisson cells, also where the test's own law is uniform."""
    fiber, x0, largest = sources.fiber, sources.fiber.x0, np.abs(sources.A.data).max(initial=0)
    missing = np.full(len(x0), np.nan)
    try:
        interior = sources.interior
        if largest > 1 and not sources.box[1].all():  # a bound of 0 may be a fraction, rounded down
            interior = open_part(fiber, sources.law, fiber.ceiling, sources.deadline)
        fit = interior.poisson_fit
    except OutOfTime:
        moves = fiber.sparse_basis.shape[1]
        return Model(missing, missing, moves, 0, False, "the fit was not over within max_seconds")
    df, closed = interior.dimension, len(x0) - len(interior.x)
    if not fit.converged:
        return Model(missing, missing, df, closed, False, "the fit did not converge")
    means, log_means = x0.astype(float), np.log(np.maximum(x0, 1))
    means[interior.is_open] = fit.means
    if np.allclose(means, x0, rtol=1e-13, atol=0):  # a perfect fit, whose statistics are 0
        means = x0.astype(float)
    is_bent = np.abs(np.exp(np.minimum(fit.logs, MAX_LOG)) - fit.means) > BOUND_MATTERS * fit.means
    log_means[interior.is_open] = np.log(fit.means, out=fit.logs.copy(), where=fit.means > 1e-200)
    is_truncated = bool((is_bent & (fit.means > 1e-200)).any())
    warning = None
    if closed and largest > WIDE_SPAN:
        warning = (
            "a covariate spans so many powers of ten that cells may be held at a bound in error"
        )
    return Model(means, log_means, df, closed, is_truncated, warning=warning)
