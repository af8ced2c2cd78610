"""Random points of a fiber. `docs/draws.md` gives the methods."""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from .._base import checks
from .._base.clock import Deadline, OutOfTime
from .._base.progress import Report, progress_bar, warn
from .._base.types import Array, Seed
from ..errors import UndecidedError
from ..fiber import FiberLike, as_fiber
from .chains import CHAINS, MAX_COST, ROUND, Chains
from .diagnostics import effective_between
from .direct import Direct
from .laws import Weights, read_law
from .sources import Sources

CORRELATION = 0.03  # what thinning aims at, between one draw of a chain and its next
LEAST_THINNING = 1.5  # times that of the warm-up, for slow features that no trace shows
WATCHED = 200  # cells whose own autocorrelations are measured
MAX_JUDGED = 4096  # draws of each chain, in which their means are compared
NEARLY_INDEPENDENT = 0.6  # effective draws for each draw; estimates of that are noisy
VARIED = 0.02  # a variance; estimates for a cell that is more nearly constant are too noisy
DRIFT = 4.5  # times the variance between chains that is expected; by chance, once in 20,000
LISTING_SECONDS = 5.0  # after which chains are likely to be the quicker way
SPARE = 0.8  # of the time that is left is planned for


def draw(
    fiber: FiberLike,
    n: int,
    weights: Weights = None,
    method: str = "auto",
    max_seconds: float = 60.0,
    rng: Seed = None,
    *,
    progress: bool = True,
) -> Array:
    """n random points of a bounded fiber, as the rows of an int64 array.

    They are exactly independent if the fiber is listed or the method is "direct", and nearly so
    from chains. If the chains fail their checks, or time runs out, this raises `UndecidedError`.
    If there is only too little time to thin them enough, it warns.

    Parameters
    ----------
    weights
        None gives a table the weight 1 / ∏ x!, which for 0/1 cells is uniform. One number w for
        each cell gives it ∏ wˣ / x!, and "uniform" gives all tables the same.
    method
        "enumerate", "direct" or "mcmc", as in `exact_test`. "auto" takes the first that suits.
    """
    fiber, n = as_fiber(fiber), checks.count(n, "n", least=0)
    checks.dense_limit((n, len(fiber.x0)), "the draws", "draw fewer at a time")
    deadline, rng = Deadline(checks.positive(max_seconds, "max_seconds")), checks.generator(rng)
    sources = Sources(fiber, read_law(weights, fiber), method, deadline)
    if not n:
        return np.zeros((0, len(fiber.x0)), np.int64)
    with progress_bar("draw", progress) as report:
        try:
            return _draw(sources, n, rng, report)
        except OutOfTime:
            raise UndecidedError(
                f"{n:,} draws were not made in {max_seconds:g} s; raise max_seconds=, or draw fewer"
            ) from None


def _draw(sources: Sources, n: int, rng: np.random.Generator, report: Report) -> Array:
    pieces = sources.few_points(LISTING_SECONDS)
    if pieces is None and (sources.method == "enumerate" or sources.has_no_freedom()):
        pieces = sources.all_points(report)
    if pieces is not None:
        return _from_list(pieces, sources, n, rng)
    source = sources.random_points(rng)
    if isinstance(source, Direct):
        return _from_direct(source, n, sources, report)
    try:
        return _from_chains(source, n, sources, rng, report)
    except UndecidedError:
        if sources.method == "auto":
            with suppress(UndecidedError):
                return _from_list(sources.all_points(report), sources, n, rng)
        raise


def _from_list(
    pieces: Iterable[Array], sources: Sources, n: int, rng: np.random.Generator
) -> Array:
    """One pass. Each draw moves into a piece with the chance that it has of the weight so far."""
    draws, log_total = np.empty((n, len(sources.fiber.x0)), np.int64), -math.inf
    for piece in filter(len, pieces):
        logs = -sources.law.rarity(piece, sources.fiber.x0)[0]
        weights = np.exp(logs - logs.max())
        log_piece = logs.max() + math.log(weights.sum())
        log_total = np.logaddexp(log_total, log_piece)
        moved = rng.binomial(n, min(math.exp(log_piece - log_total), 1))
        chosen = rng.choice(len(piece), moved, p=weights / weights.sum())
        draws[rng.choice(n, moved, replace=False)] = piece[chosen]
    return draws


def _from_direct(source: Direct, n: int, sources: Sources, report: Report) -> Array:
    draws = np.empty((n, len(sources.fiber.x0)), np.int64)
    for first in range(0, n, source.piece):
        sources.deadline.check()
        draws[first : first + source.piece] = source.draw(min(source.piece, n - first))[0]
        report(first / n, "")
    return draws


def _from_chains(
    chains: Chains, n: int, sources: Sources, rng: np.random.Generator, report: Report
) -> Array:
    """The draws of one chain come together, so that users can check their autocorrelation."""
    deadline, cells = sources.deadline, len(sources.fiber.x0)
    length = math.ceil(n / CHAINS)
    watched = rng.permutation(cells)[:WATCHED]
    rounds = _Rounds(chains, watched, deadline, report)
    sizes, doubt = chains.warm_up(rounds.make, deadline)
    if doubt:
        raise _refusal(doubt)
    cost_in_warm_up = chains.cost
    chains.cost *= _thinning(min(sizes), rounds.watched)
    affordable = cost_in_warm_up * SPARE * deadline.left / rounds.seconds * ROUND / length
    is_hurried = chains.cost > min(affordable, 10 * MAX_COST)
    chains.cost = min(chains.cost, affordable, 10 * MAX_COST)

    draws, made = np.zeros((CHAINS, length, cells), np.int64), 0
    try:
        while made < length:
            deadline.check()
            more = min(chains.piece, length - made)
            chains.draw(more, draws[:, made : made + more])
            made += more
            report(made / length, "")
    except KeyboardInterrupt:
        warn(f"draw was interrupted, so there are only {CHAINS * made:,} of the {n:,} draws")
        return draws[:, :made].reshape(-1, cells)[:n]
    if is_hurried:
        warn("the draws are not independent: thinning them needs a larger max_seconds=")
    elif length >= ROUND:
        sizes, doubt = chains.judge([])
        doubt = doubt or _drift(draws[:, :MAX_JUDGED, watched])
        if doubt or min(sizes) < NEARLY_INDEPENDENT * n:
            reason = doubt or f"they are worth about {min(sizes):.0f} independent ones"
            warn(f"the draws are not reliable: {reason}")
    return draws.reshape(-1, cells)[:n]


def _drift(watched: Array) -> str | None:
    """A doubt, if the tenth of these cells whose means differ most between chains do so clearly."""
    cells = [cell for cell in np.moveaxis(watched, 2, 0) if cell.var() > VARIED]
    ratios = np.sort([cell.size / effective_between(cell) for cell in cells])
    if len(ratios) and ratios[-math.ceil(len(ratios) / 10) :].mean() > DRIFT:
        return "some cells drift slowly, so that the chains differ in their means"
    return None


def _refusal(doubt: str) -> UndecidedError:
    return UndecidedError(
        f"the draws could not be trusted: {doubt}; raise max_seconds=, or for a small fiber use "
        'method="enumerate"'
    )


class _Rounds:
    """Rounds of the warm-up. The last one's time is kept, and its values of some cells."""

    def __init__(self, chains: Chains, cells: Array, deadline: Deadline, report: Report) -> None:
        self._chains, self._cells, self._deadline, self._report = chains, cells, deadline, report
        self.watched, self.seconds = np.zeros((CHAINS, ROUND, len(cells))), 0.0

    def make(self) -> list[Array]:
        began, piece = self._deadline.spent, self._chains.piece
        for first in range(0, ROUND, piece):
            self._deadline.check()
            points = self._chains.draw(min(piece, ROUND - first))
            self.watched[:, first : first + piece] = points[:, :, self._cells]
            self._report(self._deadline.share_spent, "warming up")
        self.seconds = self._deadline.spent - began
        return []


def _thinning(effective: float, watched: Array) -> float:
    """By how much more to thin, if the slowest autocorrelation seen falls off geometrically."""
    draws = CHAINS * ROUND
    correlation = (draws - effective) / (draws + effective)
    centred = watched - watched.mean(axis=(0, 1))
    variances = (centred**2).mean(axis=(0, 1))
    next_door = (centred[:, 1:] * centred[:, :-1]).mean(axis=(0, 1))
    common = variances > VARIED
    noise = 2 / math.sqrt(draws)  # the largest of many estimates is too large by about this
    correlation = max(correlation, (next_door[common] / variances[common]).max(initial=0) - noise)
    correlation = min(max(correlation, CORRELATION), 0.99)
    return max(math.log(CORRELATION) / math.log(correlation), LEAST_THINNING)
