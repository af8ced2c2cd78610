"""A p-value from the fiber's trellis.

A statistic that is a sum over the cells has a term on each arc. Partial sums are carried forward,
and equal ones at a node are merged. One is settled as soon as the node's longest or shortest way to
the end decides it (Mehta and Patel 1983). If they are too many, paths are drawn from a law that is
tilted towards the observed value, and are weighted back.

Any other statistic is worked out for each point, and each point is then an arc of its own.
"""

import math

import numpy as np

from .._base.checks import SAFE_SUM
from .._base.types import Array
from ..errors import LimitError
from ..inference.sources import Sources
from ..solvers.choice import QUICK, THOROUGH
from ..solvers.filling import fan_out, joint_names, numbered
from ..solvers.trellis import MAX_WIDTH, Trellis, of_points
from .statistics import MEAN_ERROR, Statistic
from .tails import SMALLEST, Tail, beyond

SUMMED = "a sum over the tables of the fiber"
GRAIN = 30  # partial sums that are within so many of their rounding errors are merged
DRAWS = 10_000  # for the picture, and at a time for an estimate
MAX_TILTED, RELATIVE_ERROR, DEFAULT_ERROR = 4_000_000, 0.02, 0.002
TILT_STEPS, TILT_PRECISION = 60, 0.03  # in the search for the tilt


class Network:
    """A trellis with the null law's `chances` and the statistic's `terms` on its arcs."""

    def __init__(self, trellis: Trellis, statistic: Statistic, sources: Sources) -> None:
        log_weight, self._statistic = sources.law.log_weight(sources.fiber.x0), statistic
        self._is_one_point, self._must_be_exact = trellis.size == 1, sources.method == "enumerate"
        if statistic.is_sum:
            logs = trellis.along(log_weight)
            self.terms = trellis.along(lambda cell, x: statistic.terms(cell, x)[0])
            self._errors = trellis.along(lambda cell, x: statistic.terms(cell, x)[1])
        else:
            pieces = (
                [statistic.compare(x), log_weight(np.s_[:], x).sum(1)] for x in trellis.pieces()
            )
            excess, weights = np.hstack(list(pieces))
            logs, self.terms, self._errors = [weights], [excess], [np.zeros(len(excess))]
            trellis = of_points(np.zeros((len(excess), 1), np.int8), trellis.deadline)
        self.trellis, self.chances = trellis, trellis.chances(logs)[0]
        self._grain = GRAIN * trellis.mean(self.chances, self._errors)
        self._tie = self._grain * (len(logs) + 1)

    def tail(self, error: float | None, rng: np.random.Generator) -> Tail:
        """The p-value: exactly if the partial sums allow, and otherwise with a relative error."""
        alternative, mean, slack = self._statistic.alternative, 0.0, 0.0
        cuts = [(1 if alternative == "greater" else -1, 0.0)]
        if alternative == "two-sided":  # the observed value, and its mirror image about the mean
            mean = self.trellis.mean(self.chances, self.terms)
            slack = MEAN_ERROR * self.trellis.mean(self.chances, list(map(np.abs, self.terms)))
            sign = 1 if mean < 0 else -1
            cuts = [(sign, 0.0), (-sign, 2 * mean + sign * slack)]
        tie, sides = self._tie + 2 * slack, []
        for sign, cut in cuts:  # each term is raised by its rounding error, so that ties count
            terms = [sign * own + e for own, e in zip(self.terms, self._errors, strict=True)]
            terms[0] -= sign * cut
            exact = self._by_partial_sums(terms, tie)
            sides.append(exact or self._by_tilting(terms, tie, error, rng))
        pvalue, tied, _, draws = np.sum(sides, axis=0).tolist()
        if len(cuts) == 2 and abs(mean) <= slack:  # the two tails meet, and share their ties
            pvalue, tied = 1.0, tied / 2

        excess = self._sums(self.chances, self.terms, np.random.default_rng(0))
        excess[np.abs(excess) <= tie] = 0
        return Tail(
            method="direct" if draws else "enumerate",
            basis=f"{draws:,.0f} tilted random tables" if draws else SUMMED,
            pvalue=min(max(pvalue, SMALLEST), 1.0),
            tied=tied,
            error=math.hypot(*(side[2] for side in sides)),
            excess=excess,
            is_extreme=beyond(excess, alternative, mean, slack) >= 0,
            effective=draws or None,
            is_upper_limit=pvalue < SMALLEST,
            is_constant=tied > 1 - 1e-12,
            is_one_point=self._is_one_point,
        )

    def _by_partial_sums(self, terms: list[Array], tie: float) -> list[float] | None:
        """The chance that the terms add up to 0 or more, that of a tie, and no error or draws."""
        trellis, steps = self.trellis, (THOROUGH if self._must_be_exact else QUICK).arcs
        longest, shortest = trellis.ahead(terms, np.maximum), trellis.ahead(terms, np.minimum)
        nodes, past, settled = np.zeros(1, np.int64), np.zeros(1), 0.0
        mass: Array = np.ones(1)
        for place, layer in enumerate(trellis.layers):
            trellis.deadline.check(place / len(terms))
            fans = layer.fans[nodes]
            steps -= fans.sum()
            if place and (steps < 0 or fans.sum() > MAX_WIDTH):
                if self._must_be_exact:
                    raise LimitError('the partial sums are too many to list; use method="auto"')
                return None
            paths, arcs = fan_out(layer.starts[nodes], fans)
            nodes, past = layer.targets[arcs], past[paths] + terms[place][arcs]
            mass = mass[paths] * np.exp(self.chances[place][arcs])
            is_beyond = past + shortest[place + 1][nodes] > tie
            settled += mass[is_beyond].sum()
            is_open = ~is_beyond & (past + longest[place + 1][nodes] >= 0) & (mass > 0)
            nodes, past, mass = self._merged(nodes[is_open], past[is_open], mass[is_open])
        return [settled + mass.sum(), mass.sum(), 0, 0]

    def _merged(self, nodes: Array, past: Array, mass: Array) -> tuple[Array, Array, Array]:
        """One partial sum for those at a node that only rounding parts: the greatest of them."""
        grains = np.floor(past / (self._grain or 0.5))  # exact sums differ by whole numbers
        if np.abs(grains).max(initial=0) >= SAFE_SUM / 2:
            grains = np.unique(grains, return_inverse=True)[1]
        groups, kept = numbered(joint_names([nodes, grains.astype(np.int64)], len(nodes)))
        np.maximum.at(greatest := past[kept], groups, past)
        return nodes[kept], greatest, np.bincount(groups, mass)

    def _by_tilting(
        self, terms: list[Array], tie: float, error: float | None, rng: np.random.Generator
    ) -> list[float]:
        """The same, from draws of the law times exp(θ · sum), whose mean sum is about 0."""
        sums = self._sums(self.chances, terms, rng)
        theta = max(-sums.mean() / max(sums.var(), 1e-300), 0.0)  # right if the sum is normal
        low, high = 0.0, math.inf
        for step in range(TILT_STEPS):
            if step:
                theta = min(2 * theta, (low + high) / 2)
            logs = [own + theta * term for own, term in zip(self.chances, terms, strict=True)]
            law, log_scale = self.trellis.chances(logs)
            low, high = (low, theta) if self.trellis.mean(law, terms) >= 0 else (theta, high)
            if not theta or low >= (1 - TILT_PRECISION) * high:
                break
        totals, scale = np.zeros(3), math.exp(log_scale)
        for draws in range(DRAWS, MAX_TILTED + 1, DRAWS):
            sums = self._sums(law, terms, rng)
            weights = np.exp(-theta * np.abs(sums)) * (sums >= 0)
            totals += weights.sum(), weights[sums <= tie].sum(), (weights**2).sum()
            mean, tied, square = totals / draws
            spread = math.sqrt(max(square - mean**2, 0) / draws)
            if spread < RELATIVE_ERROR * mean and scale * spread <= (error or DEFAULT_ERROR):
                break
        return [scale * mean, scale * tied, scale * spread, draws]

    def _sums(self, chances: list[Array], terms: list[Array], rng: np.random.Generator) -> Array:
        """The sum of the terms along random paths."""
        paths = zip(terms, self.trellis.walk(chances, DRAWS, rng), strict=True)
        return sum((own[arcs] for own, arcs in paths), np.zeros(DRAWS))
