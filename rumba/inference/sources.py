"""Where answers come from: an exact description of the fiber, or random points of it."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import special

from .._base import checks
from .._base.clock import Deadline, OutOfTime
from .._base.types import Array
from ..errors import LimitError
from ..fiber import Fiber
from ..solvers import choice, polytope
from ..solvers.choice import QUICK, THOROUGH, Effort
from ..solvers.filling import SortedColumns
from ..solvers.projection import Segments
from ..solvers.trellis import Trellis, of_points
from . import margins
from .chains import Chains
from .fitting import MAX_LOG
from .interior import Interior, open_part
from .laws import Law
from .trades import Trades
from .walks import Walks

METHODS = ("auto", "enumerate", "direct", "mcmc")
EXACT_SHARE = 1 / 2  # of the time, at most, for an exact answer that an estimate could replace
WARM_UP_SHARE = 0.4  # of the time; no round of a warm-up begins that would end later
MAX_TOTAL = 2**31  # SciPy's tables crash when a row sum times a column sum passes 2⁶³
PIECE = 200_000  # cells of independent draws, which take some milliseconds
WIDE_CELL = 100  # with larger cells, their unlikely values are worth leaving out
NEGLIGIBLE, UNDERFLOW = 45, 1000  # what is e⁴⁵ times smaller adds nothing to a float; e⁻¹⁰⁰⁰ is 0


class Independent:
    """A source of independent draws. It reads like one chain."""

    method, chains, cost = "direct", 1, 1.0

    def __init__(self, sampler: Callable[[int], Array], piece: float) -> None:
        self._sampler, self.piece = sampler, max(int(piece), 1)

    def draw(self, n: int, out: Array) -> None:
        """Write the next n points into `out`, which has the shape (1, n, cells)."""
        out[0] = self._sampler(n)


class Sources:
    """The ways to learn about one fiber under one law, within one deadline."""

    def __init__(self, fiber: Fiber, law: Law, method: str, deadline: Deadline) -> None:
        checks.choice(method, "method", METHODS)
        self.fiber, self.law, self.method, self.deadline = fiber, law, method, deadline
        self.A, self.u, self.box = polytope.bounded_system(fiber.sparse_A, fiber.x0, fiber.ceiling)
        self._matrices = matrices = margins.recognise(fiber)
        self.is_independence = bool(
            matrices and matrices.kind == "counts" and not law.is_uniform and not law.offset.any()
        )
        if method == "direct" and not self.is_independence:
            raise ValueError('method="direct" is for two-way independence with the default weights')
        if method == "direct" and fiber.x0.sum() > MAX_TOTAL:
            raise LimitError(f'method="direct" takes up to {MAX_TOTAL:,} counts; use method="auto"')

    @cached_property
    def interior(self) -> Interior:
        """The open cells."""
        return open_part(self.fiber, self.law, self.box[1], self.deadline)

    def exactly(
        self, effort: Effort = QUICK, alike: bool = False, box: Array | None = None
    ) -> Trellis | Segments | None:
        """All points, or those in a box, if the method allows and the work does.

        `alike` says that it will not matter which cell has which value.
        """
        if self.method not in ("auto", "enumerate"):
            return None
        matrices, first, box = self._matrices, None, self.box if box is None else box
        if alike and matrices and matrices.kind in ("counts", "binary") and self.u.any():
            first = SortedColumns(matrices.observed, int(self.box[1].max()))
        if self.method == "enumerate":
            return choice.exactly(self.A, self.u, box, THOROUGH, self.deadline, first)
        with suppress(OutOfTime):
            deadline = self.deadline.part(EXACT_SHARE)
            if found := choice.exactly(self.A, self.u, box, effort, deadline, first):
                found.deadline = self.deadline
                return found
        return None

    def trellis(self, effort: Effort = QUICK, alike: bool = False) -> Trellis | None:
        """The trellis of all points that have any weight to speak of, if it can be had."""
        box, least_mass = self._likely_box()
        found = self.exactly(effort, alike, box)
        if isinstance(found, Trellis) and least_mass > 0:
            logs = found.along(self.law.log_weight(self.fiber.x0)) if found.size else []
            if not logs or found.chances(logs)[1] < least_mass:
                found = self.exactly(effort, alike)
        if isinstance(found, Trellis):
            return found
        if self.method == "enumerate":
            raise LimitError('the fiber\'s points are too many to list; use method="auto"')
        return None if self.interior.dimension else of_points(self.fiber.x0[None], self.deadline)

    def _likely_box(self) -> tuple[Array, float]:
        """Bounds that leave out only points of no weight, if the others weigh enough.

        The law is that of independent Poisson cells, given Ax = u. By Chernoff's bound, they leave
        the box with a chance of about e^−depth. That is set far below their chance of being x0, or
        else below what a float can hold. The second value is then the log of the weight, over that
        of x0, which the points in the box must reach.
        """
        if self.law.is_uniform or self.box[1].max() <= WIDE_CELL:
            return self.box, 0.0
        x, box, is_open = self.interior.x, self.box.copy(), self.interior.is_open
        means = np.exp(self.interior.fit.logs.clip(-MAX_LOG, MAX_LOG))
        rarity = (special.kl_div(x, means) + np.log(2 * np.pi * x + np.e) / 2).sum()
        depth = min(rarity + NEGLIGIBLE, UNDERFLOW + 10 * len(x))
        reach = np.sqrt(2 * means * depth)
        box[:, is_open] = np.clip([means - reach, means + reach + depth], *box[:, is_open])
        return box, rarity - depth + 0.75 * UNDERFLOW if depth < rarity + NEGLIGIBLE else 0.0

    def random_points(
        self, found: Trellis | None, rng: np.random.Generator, correlation: float = 1.0
    ) -> Independent | Chains:
        """The best source of draws that the method allows. Chains have been through `warm_up`."""
        x0, matrices = self.fiber.x0, self._matrices
        if found:
            sampler = found.sampler(self.law.log_weight(x0), rng)
            return Independent(sampler, max(10 * PIECE / len(x0), 1000))
        if matrices and self.is_independence and self.method != "mcmc" and x0.sum() <= MAX_TOTAL:
            # A cell takes time in proportion to its standard deviation.
            piece = PIECE / len(x0) / (1 + math.sqrt(x0.mean()) / 10)
            return Independent(margins.table_sampler(matrices.observed, rng), piece)
        if matrices and (matrices.kind != "counts" or self.box[1].max() <= 1):
            chains = Chains(Trades(matrices, self.law, self.deadline, rng), self.interior, rng)
            chains.warm_up(self.deadline.part(WARM_UP_SHARE / 2), self.deadline, correlation)
            if not chains.warning:
                return chains
        chains = Chains(Walks(self.interior, self.deadline, rng), self.interior, rng)
        chains.warm_up(self.deadline.part(WARM_UP_SHARE), self.deadline, correlation)
        return chains
