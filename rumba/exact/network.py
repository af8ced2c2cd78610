"""The p-value of a statistic that is a sum over the cells, on the fiber's trellis.

Partial sums are carried forward, and equal ones at a node are merged. One is settled as soon as the
node's longest or shortest way to the end decides it (Mehta and Patel 1983). If they are too many,
paths are drawn from a law that is tilted towards the observed value, and are weighted back.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.checks import SAFE_SUM
from .._base.types import Array
from ..errors import LimitError
from ..inference.sources import Sources
from ..solvers.choice import QUICK, THOROUGH
from ..solvers.filling import fan_out, joint_names, numbered
from ..solvers.trellis import MAX_WIDTH, Trellis
from .statistics import MEAN_ERROR, Statistic
from .tails import Tail, beyond

GRAIN = 30  # partial sums that are within so many of their rounding errors are merged
PICTURE_DRAWS, TILTED_DRAWS = 4000, 20_000  # the second are made at a time
MAX_TILTED, RELATIVE_ERROR, DEFAULT_ERROR = 4_000_000, 0.02, 0.002
TILT_STEPS, HALVINGS = 60, 5  # in the search for the tilt: it doubles, and then the gap is halved


class _Side(NamedTuple):
    """One tail."""

    pvalue: float
    tied: float
    variance: float = 0.0
    draws: int = 0


def tail_on(
    trellis: Trellis,
    statistic: Statistic,
    sources: Sources,
    error: float | None,
    rng: np.random.Generator,
) -> Tail:
    """The p-value: exactly if the partial sums allow, and otherwise with a relative error."""
    terms, errors = (
        trellis.along(lambda *a, part=part: statistic.terms(*a)[part]) for part in (0, 1)
    )
    chances = trellis.chances(trellis.along(sources.law.log_weight(sources.fiber.x0)))[0]
    mean = slack = 0.0
    cuts = {"greater": [(1, 0.0)], "less": [(-1, 0.0)]}.get(statistic.alternative)
    if not cuts:  # two-sided: the observed value, and its mirror image about the mean
        mean = trellis.mean(chances, terms)
        slack = MEAN_ERROR * trellis.mean(chances, [np.abs(own) for own in terms])
        sign = 1 if mean < 0 else -1
        cuts = [(sign, 0.0), (-sign, 2 * mean + sign * slack)]
    grain = GRAIN * trellis.mean(chances, errors)
    tie = 2 * slack + grain * (len(terms) + 1)
    most = (THOROUGH if sources.method == "enumerate" else QUICK).arcs
    sides = []
    for sign, cut in cuts:  # each term is raised by its rounding error, so that ties count
        raised = [sign * own + own_error for own, own_error in zip(terms, errors, strict=True)]
        raised[0] = raised[0] - sign * cut
        side = _by_partial_sums(trellis, chances, raised, grain, tie, most)
        if side is None and sources.method == "enumerate":
            raise LimitError('the partial sums are too many to list; use method="auto"')
        sides.append(side or _by_tilting(trellis, chances, raised, tie, error, rng))
    pvalue, tied, variance, draws = (sum(parts) for parts in zip(*sides, strict=True))
    if len(cuts) == 2 and abs(mean) <= slack:  # the two tails meet, and share their ties
        pvalue, tied = 1.0, tied / 2

    excess = _sums(trellis, chances, terms, PICTURE_DRAWS, np.random.default_rng(0))
    excess[np.abs(excess) <= tie] = 0
    is_extreme = beyond(excess, statistic.alternative, mean, slack) >= 0
    picture = excess, np.full(PICTURE_DRAWS, 1 / PICTURE_DRAWS), is_extreme
    method, basis = "enumerate", "a sum over all tables of the fiber, as paths through a network"
    if draws:
        method, basis = "direct", f"{draws:,} independent tables, tilted towards the observed one"
    is_constant = tied > 1 - 1e-12 and not excess.any()
    tail = Tail(method, basis, pvalue, tied, math.sqrt(variance), is_constant, *picture)
    return tail._replace(effective=draws or None).within_floats()


def _by_partial_sums(
    trellis: Trellis,
    chances: list[Array],
    terms: list[Array],
    grain: float,
    tie: float,
    most: float,
) -> _Side | None:
    """The chance that the terms add up to 0 or more, unless that takes over `most` steps."""
    longest, shortest = trellis.ahead(terms, np.maximum), trellis.ahead(terms, np.minimum)
    nodes, past, settled = np.zeros(1, np.int64), np.zeros(1), 0.0
    mass: Array = np.ones(1)
    for place, layer in enumerate(trellis.layers):
        trellis.deadline.check(place / len(terms))
        fans = layer.fans[nodes]
        most -= fans.sum()
        if most < 0 or fans.sum() > MAX_WIDTH:
            return None
        paths, arcs = fan_out(layer.starts[nodes], fans)
        nodes, past = layer.targets[arcs], past[paths] + terms[place][arcs]
        mass = mass[paths] * np.exp(chances[place][arcs])
        is_beyond = past + shortest[place + 1][nodes] > tie
        settled += mass[is_beyond].sum()
        is_open = ~is_beyond & (past + longest[place + 1][nodes] >= 0) & (mass > 0)
        nodes, past, mass = nodes[is_open], past[is_open], mass[is_open]
        steps = np.floor(past / grain) if grain else past
        is_short = np.abs(steps).max(initial=0) < SAFE_SUM / 2
        steps = steps.astype(np.int64) if is_short else np.unique(steps, return_inverse=True)[1]
        groups, kept = numbered(joint_names([nodes, steps], len(nodes)))
        nodes, mass, merged = nodes[kept], np.bincount(groups, mass), past[kept]
        np.maximum.at(merged, groups, past)  # so that no tie is lost
        past = merged
    return _Side(float(settled + mass.sum()), float(mass.sum()))


def _by_tilting(
    trellis: Trellis,
    chances: list[Array],
    terms: list[Array],
    tie: float,
    error: float | None,
    rng: np.random.Generator,
) -> _Side:
    """The same chance, from draws of the law times exp(θ · sum), whose mean sum is about 0."""

    def tilted(theta: float) -> tuple[list[Array], float]:
        return trellis.chances(
            [logs + theta * own for logs, own in zip(chances, terms, strict=True)]
        )

    sums = _sums(trellis, chances, terms, PICTURE_DRAWS, rng)
    guess = -sums.mean() / max(sums.var(), 1e-300)  # right if the sum is normal
    theta = _root(lambda theta: trellis.mean(tilted(theta)[0], terms), guess) if guess > 0 else 0.0
    (law, log_scale), totals, draws = tilted(theta), np.zeros(3), 0
    while True:
        sums = _sums(trellis, law, terms, TILTED_DRAWS, rng)
        weights = np.exp(-theta * np.abs(sums)) * (sums >= 0)
        totals += weights.sum(), weights[sums <= tie].sum(), (weights**2).sum()
        draws += TILTED_DRAWS
        (mean, tied, square), scale = totals / draws, math.exp(log_scale)
        spread = math.sqrt((square - mean**2) / draws)
        is_precise = spread <= RELATIVE_ERROR * mean and scale * spread <= (error or DEFAULT_ERROR)
        if (mean and is_precise) or draws >= MAX_TILTED:
            return _Side(scale * mean, scale * tied, (scale * spread) ** 2, draws)


def _root(rising: Callable[[float], float], guess: float) -> float:
    """Roughly where a function that is below 0 at 0 reaches it."""
    low, high = 0.0, guess
    for _ in range(TILT_STEPS):
        if rising(high) >= 0:
            break
        low, high = high, 2 * high
    for _ in range(HALVINGS + 3 * (low == 0)):
        middle = (low + high) / 2
        low, high = (low, middle) if rising(middle) >= 0 else (middle, high)
    return (low + high) / 2


def _sums(
    trellis: Trellis, chances: list[Array], terms: list[Array], n: int, rng: np.random.Generator
) -> Array:
    """The sum of the terms along n random paths."""
    paths = zip(terms, trellis.walk(chances, n, rng), strict=True)
    return sum((own[arcs] for own, arcs in paths), np.zeros(n))
