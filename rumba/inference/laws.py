"""The laws that `weights=` names: a table has the weight ∏ wˣ / x!, or all tables have the same."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._base import checks
from .._base.types import Array, Labelled
from ..errors import LimitError
from ..fiber import Fiber, cells

Weights: TypeAlias = ArrayLike | Labelled | str | None
Cells: TypeAlias = int | slice  # one cell with many values, or all cells of some points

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

    def rarity(self, x0: Array, cells: Cells, values: Array) -> tuple[Array, Array]:
        """log(weight in x0 / weight of the value) for these cells, and its rounding error."""
        if self.is_uniform:
            return np.zeros(values.shape), np.zeros(values.shape)
        return differences(values, x0[cells], self.offset[cells], factorials=True)

    def log_weight(self, x0: Array) -> Callable[[Cells, Array], Array]:
        """The terms of a point's log weight, for which x0 has 0."""
        return lambda cells, values: -self.rarity(x0, cells, values)[0]


def uniform(fiber: Fiber) -> Law:
    """The law that gives all points the same weight."""
    return Law(np.zeros(len(fiber.x0)), is_uniform=True)


def read_law(weights: Weights, fiber: Fiber) -> Law:
    """Check a `weights` argument."""
    offset = np.zeros(len(fiber.x0))
    if isinstance(weights, str):
        checks.choice(weights, "weights", (None, "uniform"))
        return uniform(fiber)
    check_counts(fiber)
    if weights is not None:
        given = cells.per_cell(weights, "weights", fiber.labels, len(offset)).tolist()
        offset = np.log([checks.positive(w, f"weights[{cell}]") for cell, w in enumerate(given)])
    return Law(offset, is_uniform=False)


def check_counts(fiber: Fiber) -> None:
    """Refuse counts whose factorials floating point cannot compare."""
    if fiber.x0.max() > MAX_COUNT:
        raise LimitError(f"a cell holds {fiber.x0.max():,}; the limit here is {MAX_COUNT:,}")


def differences(x: Array, x0: Array, slopes: Array, factorials: bool) -> tuple[Array, Array]:
    """f(x) − f(x0) for each entry, and a bound on its rounding error.

    f(x) is log x! − slope · x, or without `factorials` x log x − x − slope · x. For counts of 10⁸,
    f itself has only six decimals, so the difference is taken before the logarithm.
    """
    changes = (x - x0).astype(float)
    if max(x.max(initial=0), x0.max()) < SMALL_COUNT:
        table = LOG_FACTORIALS if factorials else _ENTROPIES
        values = table[x]
        errors = np.abs(values) + np.abs(table[x0]) + np.abs(changes * slopes)
        return values - table[x0] - changes * slopes, ROUNDING * errors
    base = np.maximum(x0, 1)
    terms = _curvature(x, base) - _curvature(x0, base)
    if factorials:
        terms += _stirling_rest(x) - _stirling_rest(x0)
    errors = np.abs(changes) * (np.log(base) + np.abs(slopes) + 1) + np.abs(terms) + STIRLING_FROM
    return terms + changes * (np.log(base) - slopes), ROUNDING * errors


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
