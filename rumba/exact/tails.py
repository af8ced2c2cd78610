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
    is_constant: bool  # whether every table seen was a tie
    excess: Array  # for the picture: values of the statistic less the observed one,
    chances: Array  # their chances,
    is_extreme: Array  # and which of them count
    effective: float | None = None  # draws
    is_upper_limit: bool = False
    doubt: str | None = None  # why the p-value cannot be trusted
    stopped: str | None = None  # what cut the work short

    def within_floats(self) -> "Tail":
        """The same, but with a limit in place of a p-value that may have underflowed."""
        pvalue = min(max(self.pvalue, SMALLEST), 1.0)
        return self._replace(pvalue=pvalue, is_upper_limit=self.pvalue < SMALLEST)


def unknown(method: str, stopped: str | None) -> Tail:
    """The result of a test that was stopped before it had anything."""
    picture = np.zeros(1), np.ones(1), np.ones(1, bool)
    tail = Tail(method, "no tables", 1.0, 0.0, math.nan, False, *picture, effective=0.0)
    return tail._replace(doubt="nothing was drawn", stopped=stopped)


def beyond(excess: Array, alternative: str, mean: float = 0.0, slack: float = 0.0) -> Array:
    """How much more extreme than the observed value each is; exactly 0 for a tie.

    Two-sided goes by distance from the `mean` excess, which may be off by `slack`.
    """
    if alternative != "two-sided":
        return excess if alternative == "greater" else -excess
    margins = np.abs(excess - mean) - abs(mean)
    is_mirrored = np.abs(excess - 2 * mean) <= slack
    return np.where(is_mirrored | (excess == 0), 0.0, margins)
