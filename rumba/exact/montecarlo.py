"""Draws from the null distribution, until a p-value is as precise as was asked for."""

import math

import numpy as np

from .._base.clock import EarlyStop
from .._base.types import Array
from ..inference.chains import ROUND, Chains
from ..inference.diagnostics import effective_between
from ..inference.sources import Independent, Sources
from .statistics import MEAN_ERROR, Statistic
from .tails import NOTHING, Tail, beyond

FIRST_DRAWS, MAX_DRAWS = 4096, 16_000_000
DEFAULT_ERROR = 0.005
# By default a small p-value gets a relative error too, within these numbers of effective draws
# and of proposals. Chains that still fail their checks after the last number are given up.
RELATIVE_ERROR, MAX_EFFECTIVE, MAX_PROPOSALS, MAX_UNMIXED = 0.1, 40_000, 1e8, 3e8
MAX_GROWTH = 8  # of the draws, between two looks at them
RARE = 100  # with fewer draws on one side, their own autocorrelation cannot be measured
# Chains that differ by this many times the variance that is expected, as 1 in 10 do by chance, are
# judged by their differences. The second factor is Student's, squared, for so few chains.
DRIFT, FEW_CHAINS = 1.7, 1.45
RANKS = 500
RULE_OF_THREE = 3  # if n draws show no event, its chance is below 3 / n with 95% confidence


def estimate(
    source: Independent | Chains, statistic: Statistic, sources: Sources, error: float | None
) -> Tail:
    """Draw until the standard error is reached, or until the work is stopped."""
    cells, pieces, have = len(sources.fiber.x0), [], 0  # each piece has a row for each chain
    wanted, shortfall = float(FIRST_DRAWS), math.inf
    with EarlyStop() as stop:
        while shortfall > 1:
            while have < (length := int(min(wanted, MAX_DRAWS)) // source.chains):
                n = min(source.piece, length - have, have + 1)  # a user's statistic may be slow
                source.draw(n, points := np.zeros((source.chains, n, cells), np.int64))
                pieces.append(statistic.compare(points.reshape(-1, cells)).reshape(-1, n))
                have += n
                sources.deadline.check(None, f"{have * source.chains:,} draws")
            pieces = [np.hstack(pieces)]
            tail = _tail(pieces[0], source, statistic)
            shortfall = _shortfall(tail, error, pieces[0].size * source.cost)
            if shortfall > 1 and wanted >= MAX_DRAWS:
                stop.reason, shortfall = f"it reached the limit of {MAX_DRAWS:,} draws", 0
            wanted *= min(1.15 * shortfall + 0.1, MAX_GROWTH)  # a little more, to save a look
    if not pieces:
        return NOTHING._replace(method=source.method, stopped=stop.reason)
    excess = np.hstack(pieces)
    tail = _tail(excess, source, statistic) if stop.reason else tail
    if statistic.alternative == "two-sided" and statistic.mean is None:
        tail = _allowing_for_the_mean(tail, excess)
    return tail._replace(stopped=stop.reason)


def _tail(excess: Array, source: Independent | Chains, statistic: Statistic) -> Tail:
    mean = slack = 0.0
    if statistic.alternative == "two-sided":
        mean = excess.mean() if statistic.mean is None else statistic.mean
        slack = MEAN_ERROR * np.abs(excess).mean()
    margins = beyond(excess, statistic.alternative, mean, slack)
    extreme, effective, warning = int((margins >= 0).sum()), float(excess.size), None
    basis = f"{excess.size:,} independent random tables"
    if isinstance(source, Chains):
        basis = f"{excess.size:,} draws from {source.chains} Markov chains"
        sizes, warning = source.check_convergence([margins >= 0, _ranks(excess)])
        is_rare = min(extreme, excess.size - extreme) < RARE
        effective = min(sizes[:2]) if is_rare else sizes[0]
        between = effective_between(margins >= 0)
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
        method=source.method,
        basis=basis,
        pvalue=float(pvalue),
        tied=float((margins == 0).mean()),
        error=math.nan if warning else float(error),
        excess=excess.ravel(),
        is_extreme=margins.ravel() >= 0,
        effective=float(effective),
        is_upper_limit=not extreme,
        is_constant=not excess.any() and not warning and excess.size >= ROUND,
        warning=warning,
    )


def _ranks(excess: Array) -> Array:
    """Ranks keep infinite values out of the diagnostics' sums."""
    marks = np.sort(excess, None)[:: excess.size // RANKS + 1]
    with np.errstate(over="ignore"):  # fewer digits, so that differences by rounding are ties
        return np.searchsorted(marks.astype(np.float32), excess.astype(np.float32))


def _allowing_for_the_mean(tail: Tail, excess: Array) -> Tail:
    """An estimated mean leaves it open whether tables near the mirror image count as extreme."""
    spread = 3 * excess.std() / math.sqrt(tail.effective or 1)
    means = excess.mean() + np.array([-spread, 0, spread])
    shares = [(beyond(excess, "two-sided", mean) >= 0).mean() for mean in means]
    pvalue = min(tail.pvalue + (min(shares) + max(shares)) / 2 - shares[1], 1.0)
    return tail._replace(pvalue=pvalue, error=math.hypot(tail.error, np.ptp(shares) / 3))


def _shortfall(tail: Tail, error: float | None, proposals: float) -> float:
    """How many times as many draws are needed."""
    if tail.warning:
        return 2.0 if proposals < MAX_UNMIXED else 0.0
    ratio = min(tail.error / (error or DEFAULT_ERROR), MAX_GROWTH)
    if error:
        return ratio**2
    relative = (tail.error / tail.pvalue / RELATIVE_ERROR) ** 2
    affordable = min(MAX_EFFECTIVE / (tail.effective or 1), MAX_PROPOSALS / proposals)
    return max(ratio**2, min(relative, affordable))
