"""The laws that `weights=` names: a table has the weight ∏ wˣ / x!, or all tables have the same."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._base import checks
from .._base.types import Array, Labelled
from ..errors import LimitError
from ..fiber import Fiber, cells

Weights: TypeAlias = ArrayLike | Labelled | str | None

MAX_COUNT = 2**32  # past it, a chain's differences of log factorials lose their accuracy
SMALL_COUNT = 1024  # below it, logs come from a table, and can simply be subtracted
STIRLING_FROM = 50  # from here, three terms of Stirling's series are exact to rounding
ROUNDING = 16 * np.finfo(float).eps  # of a sum, as a share of the size of its terms
_COUNTS = np.arange(SMALL_COUNT)
LOG_FACTORIALS = special.gammaln(_COUNTS + 1)
_ENTROPIES = special.xlogy(_COUNTS, _COUNTS) - _COUNTS


class Law(NamedTuple):
    """A law on the points of a fiber."""

    offset: Array  # log w for each cell
    is_uniform: bool

    def rarity(self, points: Array, x0: Array) -> tuple[Array, Array]:
        """log(weight of x0 / weight of the point) for each row, and its rounding error."""
        if self.is_uniform:
            return np.zeros(len(points)), np.zeros(len(points))
        return differences(points, x0, self.offset, factorials=True)


def read_law(weights: Weights, fiber: Fiber) -> Law:
    """Check a `weights` argument."""
    offset = np.zeros(len(fiber.x0))
    if isinstance(weights, str):
        checks.choice(weights, "weights", (None, "uniform"))
        return Law(offset, is_uniform=True)
    check_counts(fiber)
    if weights is not None:
        given = cells.per_cell_of(weights, "weights", fiber.labels, len(offset)).tolist()
        offset = np.log([checks.positive(w, f"weights[{cell}]") for cell, w in enumerate(given)])
    return Law(offset, is_uniform=False)


def check_counts(fiber: Fiber) -> None:
    """Refuse counts whose factorials floating point cannot compare."""
    if fiber.x0.max() > MAX_COUNT:
        raise LimitError(f"a cell holds {fiber.x0.max():,}; the limit here is {MAX_COUNT:,}")


def differences(points: Array, x0: Array, slopes: Array, factorials: bool) -> tuple[Array, Array]:
    """f(point) − f(x0) for each row, and a bound on its rounding error.

    f(x) is Σ log x! − slopes·x, or without `factorials` Σ (x log x − x) − slopes·x. For counts of
    10⁸, f itself has only six decimals, so the difference is taken cell by cell.
    """
    if max(points.max(initial=0), x0.max()) < SMALL_COUNT:
        table = LOG_FACTORIALS if factorials else _ENTROPIES
        values = np.einsum("nc->n", table[points]) - table[x0].sum()
        errors = np.full(len(points), np.abs(table[x0]).sum() * math.sqrt(len(x0)))
        if slopes.any():
            changes = (points - x0).astype(float)
            values -= changes @ slopes
            errors += np.abs(changes) @ np.abs(slopes)
        return values, ROUNDING * errors
    base, changes = np.maximum(x0, 1), (points - x0).astype(float)
    terms = _curvature(points, base) - _curvature(x0, base)
    if factorials:
        terms += _stirling_rest(points) - _stirling_rest(x0)
    values = terms.sum(axis=1) + changes @ (np.log(base) - slopes)
    errors = np.abs(changes) @ (np.log(base) + np.abs(slopes) + 1) + np.abs(terms).sum(axis=1)
    return values, ROUNDING * (errors + STIRLING_FROM)


def _curvature(x: Array, base: Array) -> Array:
    """x log(x / base) − (x − base)."""
    return special.xlog1py(x, (x - base) / base) - (x - base)


def _stirling_rest(x: Array) -> Array:
    """log x! − (x log x − x)."""
    large = np.maximum(x, STIRLING_FROM).astype(float)
    square = 1 / large**2
    series = np.log(2 * np.pi * large) / 2 + (1 / 12 - square * (1 / 360 - square / 1260)) / large
    exact = (LOG_FACTORIALS - _ENTROPIES)[np.minimum(x, STIRLING_FROM)]
    return np.where(x < STIRLING_FROM, exact, series)
