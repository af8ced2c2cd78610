"""Draws from the null distribution, until a p-value is as precise as was asked for."""

import math

import numpy as np

from .._base.clock import Deadline, OutOfTime
from .._base.progress import Report
from .._base.types import Array
from ..inference.chains import ROUND, Chains
from ..inference.diagnostics import effective_between
from ..inference.direct import Direct
from .statistics import Statistic
from .tails import Tail

FIRST_DRAWS, MAX_DRAWS = 4096, 16_000_000
DEFAULT_ERROR = 0.005
# By default a small p-value gets a relative error too, within these numbers of effective draws
# and of proposals.
RELATIVE_ERROR, ENOUGH, PATIENCE = 0.1, 40_000, 1e8
HOPELESS = 3  # times that patience; chains that still fail their checks are given up
MAX_GROWTH = 8  # of the draws, between two looks at them
RARE = 100  # with fewer draws on one side, their own autocorrelation cannot be measured
# Chains that differ by this many times the variance that is expected, as 1 in 10 do by chance, are
# judged by their differences. The second factor is Student's, squared, for so few chains.
DRIFT, FEW_CHAINS = 1.7, 1.45
RANKS = 500
RULE_OF_THREE = 3  # if n draws show no event, its chance is below 3 / n with 95% confidence
INTERRUPTED = "it was interrupted"


class Estimator:
    """Estimates the chance that a statistic is at least as large as observed."""

    def __init__(
        self, source: Direct | Chains, statistic: Statistic, deadline: Deadline, report: Report
    ) -> None:
        self._source, self._statistic = source, statistic
        self._deadline, self._report, self._note = deadline, report, "warming up"
        self._pieces: list[Array] = []  # excesses, with a row for each chain
        self._is_warm = isinstance(source, Direct)

    def run(self, error: float | None) -> Tail:
        """Draw until the standard error is reached. The warm-up's draws are thrown away."""
        try:
            if isinstance(self._source, Chains):
                self._source.warm_up(self._round, self._deadline)
                self._pieces, self._is_warm = [], True
            return self._until_precise(error)
        except OutOfTime:
            stopped = "it reached max_seconds"
        except KeyboardInterrupt:
            stopped = INTERRUPTED
        if not self._pieces:
            return nothing_drawn(self._source.method, stopped)
        tail = self._tail()._replace(stopped=stopped)
        if not self._is_warm:
            return tail._replace(error=math.nan, doubt="the chains were still warming up")
        return tail

    def _round(self) -> list[Array]:
        self._pieces = []
        self._extend(ROUND)
        return _traces(self._excess())

    def _extend(self, length: int) -> None:
        have = sum(piece.shape[1] for piece in self._pieces)
        source, more = self._source, 1  # a user's statistic may be slow, so the pieces start small
        while have < length:
            began = self._deadline.spent
            points = source.draw(min(more, source.piece, length - have))
            excess = self._statistic.compare(points.reshape(-1, points.shape[2]))
            self._pieces.append(excess.reshape(source.chains, -1))
            have += points.shape[1]
            self._report(self._deadline.share_spent, self._note)
            self._deadline.check()
            if self._deadline.spent - began < self._deadline.seconds / 200:
                more = min(8 * more, source.piece)

    def _excess(self) -> Array:
        self._pieces = [np.hstack(self._pieces)]
        return self._pieces[0]

    def _until_precise(self, error: float | None) -> Tail:
        draws, self._note = float(FIRST_DRAWS), "drawing"
        while True:
            self._extend(int(min(draws, MAX_DRAWS)) // self._source.chains)
            tail = self._tail()
            effort = tail.tables * self._source.cost / PATIENCE
            shortfall = 2.0 if tail.doubt else _shortfall(tail, error, effort)
            if shortfall <= 1 or (tail.doubt and effort > HOPELESS):
                return tail
            if tail.tables >= MAX_DRAWS:
                return tail._replace(stopped=f"it reached the limit of {MAX_DRAWS:,} draws")
            draws *= min(1.15 * shortfall + 0.1, MAX_GROWTH)  # a little more, to save a look
            self._note = f"p ≈ {tail.pvalue:.3g}"

    def _tail(self) -> Tail:
        excess = self._excess()
        extreme, effective, doubt = int((excess >= 0).sum()), float(excess.size), None
        if isinstance(self._source, Chains):
            sizes, doubt = self._source.judge(_traces(excess))
            is_rare = min(extreme, excess.size - extreme) < RARE
            effective = min(sizes[:2]) if is_rare else sizes[0]
            between = effective_between(excess >= 0)
            if DRIFT * between < effective:
                effective = between / FEW_CHAINS
        hits = extreme / excess.size * effective
        pvalue = (hits + 1) / (effective + 1)  # the observed table counts as a draw
        middle = (hits + 1) / (effective + 2)
        error = math.sqrt(middle * (1 - middle) / effective)
        if not extreme:
            pvalue = min(RULE_OF_THREE / effective, 1.0)
            error = pvalue / 2
        return Tail(
            method=self._source.method,
            pvalue=float(pvalue),
            tied=float((excess == 0).mean()),
            error=math.nan if doubt else float(error),
            is_upper_limit=not extreme,
            is_constant=not excess.any() and not doubt and excess.size >= ROUND,
            tables=excess.size,
            effective=float(effective),
            excess=excess.ravel(),
            chances=np.broadcast_to(1 / excess.size, excess.size),
            doubt=doubt,
        )


def nothing_drawn(method: str, stopped: str) -> Tail:
    """The result of a test that was stopped during its set-up: only the observed table is known."""
    doubt, one = "nothing was drawn", np.ones(1)
    return Tail(method, 1.0, 0.0, math.nan, False, False, 0, 0.0, 0 * one, one, doubt, stopped)


def _traces(excess: Array) -> list[Array]:
    """Whether each draw is extreme, and its rank. Ranks keep infinite values out of the sums."""
    marks = np.sort(excess, None)[:: excess.size // RANKS + 1]
    with np.errstate(over="ignore"):  # fewer digits, so that differences by rounding are ties
        return [excess >= 0, np.searchsorted(marks.astype(np.float32), excess.astype(np.float32))]


def _shortfall(tail: Tail, error: float | None, effort: float) -> float:
    """How many times as many draws are needed."""
    ratio = min(tail.error / (error or DEFAULT_ERROR), MAX_GROWTH)
    if error:
        return ratio**2
    relative = (tail.error / tail.pvalue / RELATIVE_ERROR) ** 2
    return max(ratio**2, min(relative, ENOUGH / (tail.effective or 1), 1 / effort))
