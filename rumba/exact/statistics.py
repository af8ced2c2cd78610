"""Test statistics, as differences from their observed value.

The difference stays accurate where the values themselves, for large counts, do not. Each comes
with a tolerance, within which a table ties with the observed one.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from .._base.types import Array
from ..errors import UndecidedError
from ..inference.laws import Law, differences
from .model import Model

UsersStatistic: TypeAlias = Callable[[Array], float]

NAMES = {"deviance": "deviance G²", "pearson": "Pearson X²", "probability": "−log weight"}
FIT_ERROR = 1e-11  # relative, of a fitted value
LEAST_MEAN = 1e-290  # so that a quotient by it stays finite
# A user's function may be off by its rounding: by this much up to a value of 1, then by that
# amount, and for huge values by this share of them.
USERS_ERROR, USERS_ROUNDING = 1e-9, 4e-14


class Statistic(NamedTuple):
    """A statistic whose large values are extreme."""

    name: str
    observed: float
    excess: Callable[[Array], tuple[Array, Array]]  # over `observed` for each row, and tolerances

    def compare(self, points: Array) -> Array:
        """The excess of each row, which is exactly 0 for a tie."""
        excess, tolerance = self.excess(points)
        if np.isnan(excess).any():
            raise ValueError(f"the statistic is NaN for {points[np.isnan(excess)][0]}")
        return np.where(np.isfinite(excess) & (np.abs(excess) <= tolerance), 0.0, excess)


def make(statistic: str | UsersStatistic, x0: Array, law: Law, model: Model) -> Statistic:
    """The statistic that an argument names."""
    if callable(statistic):
        return _users(statistic, x0)
    if statistic == "probability":
        value = 0.0 if law.is_uniform else (special.gammaln(x0 + 1) - x0 * law.offset).sum()
        return Statistic(NAMES[statistic], float(value), lambda points: law.rarity(points, x0))
    if model.failure:
        raise UndecidedError(
            f"there are no fitted values for the {NAMES[statistic]}: {model.failure}. "
            'The statistic "probability" needs none'
        )
    return _deviance(x0, law, model) if statistic == "deviance" else _pearson(x0, model.means)


def _deviance(x0: Array, law: Law, model: Model) -> Statistic:
    # log m − offset is a sum of rows of A, which no move changes, unless bounds bend the fit.
    slopes = model.log_means if model.is_truncated else law.offset

    def excess(points: Array) -> tuple[Array, Array]:
        values, errors = differences(points, x0, slopes, factorials=False)
        if model.is_truncated:
            errors = errors + FIT_ERROR * np.abs(points - x0).sum(axis=1)
        return 2 * values, 2 * errors

    means = np.maximum(model.means, LEAST_MEAN)
    is_near = np.abs(x0 - means) < means / 2
    logs = np.log(np.maximum(x0, 1)) - model.log_means
    logs[is_near] = np.log1p((x0 - means)[is_near] / means[is_near])
    return Statistic(
        NAMES["deviance"], max(2 * float((x0 * logs - (x0 - means)).sum()), 0.0), excess
    )


def _pearson(x0: Array, means: Array) -> Statistic:
    inverse = 1 / np.maximum(means, LEAST_MEAN)

    def excess(points: Array) -> tuple[Array, Array]:
        changes = (points - x0).astype(float)
        squares = changes * (changes + 2 * x0)  # x² − x0²
        values = (changes * (changes + 2 * (x0 - means))) @ inverse
        return values, FIT_ERROR * (np.abs(squares) @ inverse)

    return Statistic(NAMES["pearson"], float((x0 - means) ** 2 @ inverse), excess)


def _users(function: UsersStatistic, x0: Array) -> Statistic:
    def value(x: Array) -> float:
        result = function(x.copy())
        if np.ndim(result) or np.asarray(result).dtype.kind not in "biuf" or np.isnan(result):
            raise ValueError(f"statistic must return one number, but gave {result!r:.60} for {x}")
        return np.asarray(result).item()  # a Python integer is subtracted exactly

    observed, tolerance = value(x0), 0.0
    if isinstance(observed, float) and math.isfinite(observed):
        tolerance = max(USERS_ERROR * min(abs(observed), 1), USERS_ROUNDING * abs(observed))

    def excess(points: Array) -> tuple[Array, Array]:
        values = [0 if v == observed else v - observed for v in map(value, points)]
        return np.array(values, float), np.full(len(points), tolerance)

    return Statistic(getattr(function, "__name__", "statistic"), float(observed), excess)
