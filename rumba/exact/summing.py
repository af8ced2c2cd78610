"""An exact p-value, as a sum over the fiber in pieces. Time is the limit, and not memory."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import special

from .._base.types import Array
from ..inference.laws import Law
from .statistics import Statistic
from .tails import Tail

SMALLEST = 1e-300  # a p-value below this is reported as a limit
MAX_KEPT, THINNED = 1_000_000, 100_000  # values for the picture
AT_ONCE = 20_000  # numbers; so many stay in the processor's cache


def sum_over(pieces: Iterable[Array], statistic: Statistic, law: Law, x0: Array) -> Tail:
    """Add up the weights of the tables that are less extreme, tied, and more extreme."""
    sums = np.full(3, -math.inf)  # the logs of those three
    tables, kept = 0, []
    for piece in filter(len, pieces):
        parts = np.array_split(piece, min(len(piece), 1 + piece.size // AT_ONCE))
        excess = np.concatenate([statistic.compare(part) for part in parts])
        logs = -np.concatenate([law.rarity(part, x0)[0] for part in parts])
        for kind, chosen in enumerate([logs[excess < 0], logs[excess == 0], logs[excess > 0]]):
            if len(chosen):
                peak = chosen.max()
                sums[kind] = np.logaddexp(sums[kind], peak + np.log(np.exp(chosen - peak).sum()))
        tables += len(piece)
        kept.append(np.array([excess, logs]))
        if sum(part.shape[1] for part in kept) > MAX_KEPT:
            kept = [_thinned(*np.hstack(kept))]
    _, tied, more = special.softmax(sums)
    excess, logs = np.hstack(kept)
    return Tail(
        method="enumerate",
        pvalue=min(max(float(tied + more), SMALLEST), 1.0),
        tied=float(tied),
        error=0.0,
        is_upper_limit=bool(tied + more < SMALLEST),
        is_constant=bool(sums[0] == sums[2] == -math.inf),
        tables=tables,
        effective=None,
        excess=excess,
        chances=special.softmax(logs),
    )


def _thinned(excess: Array, logs: Array) -> Array:
    """Fewer values with the same total weight, taken at even steps of it."""
    ends = np.exp(logs - logs.max()).cumsum()
    chosen = np.searchsorted(ends, (np.arange(THINNED) + 0.5) / THINNED * ends[-1])
    return np.array([excess[chosen], np.full(THINNED, logs.max() + np.log(ends[-1] / THINNED))])
