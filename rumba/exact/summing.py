"""An exact p-value for any statistic, as a sum over the points in pieces."""

import numpy as np

from .._base.types import Array
from ..inference.sources import Sources
from ..solvers.trellis import Trellis
from .statistics import MEAN_ERROR, Statistic
from .tails import Tail, beyond

MAX_KEPT = 100_000  # values for the picture


def sum_over(trellis: Trellis, statistic: Statistic, sources: Sources) -> Tail:
    """Add up the chances of the tables that are more extreme, and of those that tie."""
    log_weight, size = sources.law.log_weight(sources.fiber.x0), trellis.size
    total = trellis.chances(trellis.along(log_weight))[1]
    excess, chances, done = np.empty(size), np.empty(size), 0
    for piece in trellis.pieces():
        part, done = slice(done, done + len(piece)), done + len(piece)
        excess[part] = statistic.compare(piece)
        chances[part] = np.exp(log_weight(slice(None), piece).sum(axis=1) - total)
        sources.deadline.check(done / size)
    chances /= chances.sum()
    mean = slack = 0.0
    if statistic.alternative == "two-sided":
        mean, slack = float(chances @ excess), MEAN_ERROR * float(chances @ np.abs(excess))
    margins = beyond(excess, statistic.alternative, mean, slack)
    pvalue, tied = float(chances[margins >= 0].sum()), float(chances[margins == 0].sum())
    kept, is_constant = _thinned(chances), not excess.any()
    picture = excess[kept[0]], kept[1], margins[kept[0]] >= 0
    basis = f"a sum over {size:,} tables of the fiber"
    return Tail("enumerate", basis, pvalue, tied, 0.0, is_constant, *picture).within_floats()


def _thinned(chances: Array) -> tuple[Array, Array]:
    """Which values to keep, and their chances: all, or some that are taken at even steps."""
    if len(chances) <= MAX_KEPT:
        return np.arange(len(chances)), chances
    steps = (np.arange(MAX_KEPT) + 0.5) / MAX_KEPT
    return np.searchsorted(chances.cumsum(), steps), np.full(MAX_KEPT, 1 / MAX_KEPT)
