"""Test statistics, as differences from their observed value.

The difference stays accurate where the values themselves, for large counts, do not. Each comes
with a tolerance, within which a table ties with the observed one.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.sparse.linalg import lsqr

from .._base import checks
from .._base.types import Array, Labelled
from ..errors import UndecidedError
from ..fiber import Fiber, cells, scores
from ..inference.laws import ROUNDING, Cells, Law, differences
from ..inference.sources import Sources
from .model import Model

Asked: TypeAlias = str | ArrayLike | Labelled | Callable[[Array], float]

ALTERNATIVES = (None, "two-sided", "greater", "less")
MEAN_ERROR = 1e-10  # of an exact mean, as a share of the mean size of its terms
NAMES = {
    "deviance": "deviance G²",
    "pearson": "Pearson X²",
    "probability": "−log weight",
    "trend": "trend",
}
FIT_ERROR = 1e-11  # relative, of a fitted value
LEAST_MEAN = 1e-290  # so that a quotient by it stays finite
# A user's function may be off by its rounding: by this much up to a value of 1, then by that
# amount, and for huge values by this share of them.
USERS_ERROR, USERS_ROUNDING = 1e-9, 4e-14


class Statistic(NamedTuple):
    """A statistic, and which of its values are extreme."""

    name: str
    observed: float
    # For some cells and their values: the terms of the excess over `observed`, and their rounding
    # errors. A user's function is no sum, and has one term for each whole point.
    terms: Callable[[Cells, Array], tuple[Array, Array]]
    is_sum: bool = True
    treats_cells_alike: bool = False
    alternative: str = "greater"
    mean: float | None = None  # of the excess, where the model gives that exactly

    def compare(self, points: Array) -> Array:
        """The excess of each row, which is exactly 0 for a tie."""
        excess, tolerance = (np.einsum("nc->n", part) for part in self.terms(slice(None), points))
        if np.isnan(excess).any():
            raise ValueError(f"the statistic is NaN for {points[np.isnan(excess)][0]}")
        if self.alternative == "two-sided" and np.isinf(excess).any():
            raise ValueError("a two-sided test needs a statistic that is never infinite")
        return np.where(np.isfinite(excess) & (np.abs(excess) <= tolerance), 0.0, excess)


def read(statistic: Any, alternative: str | None, fiber: Fiber) -> Any:
    """Check both arguments. Scores are returned as a flat array, and all else as it is."""
    checks.choice(alternative, "alternative", ALTERNATIVES)
    if callable(statistic):
        return statistic
    if not isinstance(statistic, str):
        given = cells.per_cell(statistic, "statistic", fiber.labels, len(fiber.x0)).tolist()
        for cell, score in enumerate(given):
            if not isinstance(score, int | float) or not math.isfinite(score):
                raise ValueError(f"statistic[{cell}] must be a finite number, not {score!r}")
        return np.array(given, float)
    checks.choice(statistic, "statistic", NAMES)
    if statistic == "trend":
        return scores.trend(fiber.labels, fiber.sparse_basis, alternative in ("greater", "less"))
    if alternative in ("greater", "less"):
        raise ValueError(
            f'the statistic "{statistic}" measures misfit in any direction, so it takes no '
            f'alternative="{alternative}"; for a one-sided test, use statistic="trend" or scores'
        )
    return statistic


def make(statistic: Any, alternative: str | None, sources: Sources, model: Model) -> Statistic:
    """The statistic that `read` returned."""
    x0, law = sources.fiber.x0, sources.law
    if callable(statistic):
        return _users(statistic, x0)._replace(alternative=alternative or "greater")
    if isinstance(statistic, np.ndarray):
        centred, mean = _centred(statistic, sources.fiber), None
        if sources.is_independence and not model.failure:  # fitted values are then exact means
            mean = float(centred @ (model.means - x0))
        scored = _scored(statistic, centred, x0)
        return scored._replace(alternative=alternative or "two-sided", mean=mean)
    if statistic == "probability":
        value = 0.0 if law.is_uniform else (special.gammaln(x0 + 1) - x0 * law.offset).sum()
        terms, alike = partial(law.rarity, x0), not law.offset.any()
        return Statistic(NAMES[statistic], float(value), terms, treats_cells_alike=alike)
    if model.failure:
        raise UndecidedError(
            f"there are no fitted values for the {NAMES[statistic]}: {model.failure}. "
            'The statistic "probability" needs none'
        )
    return _deviance(x0, law, model) if statistic == "deviance" else _pearson(x0, model.means)


def _centred(weights: Array, fiber: Fiber) -> Array:
    """Scores less whole multiples of the rows of A, which change no excess.

    Left in, a large common part, as dates have, would drown the excess in rounding errors.
    """
    is_open = fiber.ceiling > 0
    rows, centred = fiber.sparse_A.T.tocsr()[is_open].astype(float), weights.copy()
    while True:
        rest = centred[is_open] - rows @ np.round(lsqr(rows, centred[is_open])[0])
        if not np.abs(rest).sum() < np.abs(centred[is_open]).sum() / 2:
            return centred
        centred[is_open] = rest


def _scored(weights: Array, centred: Array, x0: Array) -> Statistic:
    is_whole = (weights % 1 == 0).all()

    def terms(cells: Cells, x: Array) -> tuple[Array, Array]:
        values = centred[cells] * (x - x0[cells])
        is_exact = is_whole and np.abs(values).max(initial=0) * len(x0) < checks.EXACT_FLOAT
        sizes = 0 * values if is_exact else np.abs(values) + np.abs(weights[cells])
        return values, ROUNDING * sizes

    return Statistic("sum of scores", float(weights @ x0), terms)


def _deviance(x0: Array, law: Law, model: Model) -> Statistic:
    # log m − offset is a sum of rows of A, which no move changes, unless bounds bend the fit.
    slopes = model.log_means if model.is_truncated else law.offset

    def terms(cells: Cells, x: Array) -> tuple[Array, Array]:
        values, errors = differences(x, x0[cells], slopes[cells], factorials=False)
        if model.is_truncated:
            errors = errors + FIT_ERROR * np.abs(x - x0[cells])
        return 2 * values, 2 * errors

    means = np.maximum(model.means, LEAST_MEAN)
    is_near = np.abs(x0 - means) < means / 2
    logs = np.log(np.maximum(x0, 1)) - model.log_means
    logs[is_near] = np.log1p((x0 - means)[is_near] / means[is_near])
    observed = max(2 * float((x0 * logs - (x0 - means)).sum()), 0.0)
    return Statistic(NAMES["deviance"], observed, terms, treats_cells_alike=not slopes.any())


def _pearson(x0: Array, means: Array) -> Statistic:
    inverse = 1 / np.maximum(means, LEAST_MEAN)

    def terms(cells: Cells, x: Array) -> tuple[Array, Array]:
        changes = (x - x0[cells]).astype(float)
        values = changes * (changes + 2 * (x0 - means)[cells]) * inverse[cells]
        squares = changes * (changes + 2 * x0[cells])  # x² − x0²
        return values, FIT_ERROR * np.abs(squares) * inverse[cells]

    return Statistic(NAMES["pearson"], float((x0 - means) ** 2 @ inverse), terms)


def _users(function: Callable[[Array], float], x0: Array) -> Statistic:
    def value(x: Array) -> float:
        result = function(x.copy())
        if np.ndim(result) or np.asarray(result).dtype.kind not in "biuf" or np.isnan(result):
            raise ValueError(f"statistic must return one number, but gave {result!r:.60} for {x}")
        return np.asarray(result).item()  # a Python integer is subtracted exactly

    observed, tolerance = value(x0), 0.0
    if isinstance(observed, float) and math.isfinite(observed):
        tolerance = max(USERS_ERROR * min(abs(observed), 1), USERS_ROUNDING * abs(observed))

    def terms(_cells: Cells, points: Array) -> tuple[Array, Array]:
        values = [0 if v == observed else v - observed for v in map(value, points)]
        return np.array(values, float)[:, None], np.full((len(points), 1), tolerance)

    name = getattr(function, "__name__", "statistic")
    return Statistic(name, float(observed), terms, is_sum=False)
