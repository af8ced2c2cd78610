"""What every way of finding a p-value gives: the tail beyond the observed table."""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array

SMALLEST = 1e-300  # a p-value below this is reported as a limit


class Tail(NamedTuple):
    """The chance of a statistic at least as extreme as the observed one."""

    method: str
    basis: str  # what it rests on, in words
    pvalue: float
    tied: float  # the part of it that is from ties
    error: float
    excess: Array  # for the picture: draws of the statistic less the observed one,
    is_extreme: Array  # and which of them count
    effective: float | None = None  # draws
    is_upper_limit: bool = False
    is_constant: bool = False  # whether every table seen was a tie
    is_one_point: bool = False
    warning: str | None = None  # why the p-value cannot be trusted
    stopped: str | None = None  # what cut the work short


_NO_DRAWS = Tail("mcmc", "no tables", 1, 0, math.nan, np.zeros(1), np.ones(1, bool), 0)
NOTHING = _NO_DRAWS._replace(warning="nothing was drawn")


def beyond(excess: Array, alternative: str, mean: float = 0.0, slack: float = 0.0) -> Array:
    """How much more extreme than the observed value each is; exactly 0 for a tie.

    Two-sided goes by distance from the `mean` excess, which may be off by `slack`.
    """
    if alternative != "two-sided":
        return excess if alternative == "greater" else -excess
    margins = np.abs(excess - mean) - abs(mean)
    is_mirrored = np.abs(excess - 2 * mean) <= slack
    return np.where(is_mirrored | (excess == 0), 0.0, margins)
