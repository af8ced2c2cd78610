"""Where `draw` and `exact_test` get their points: from a list, from SciPy, or from chains."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from .._base import checks
from .._base.clock import Deadline
from .._base.progress import Report
from .._base.types import Array
from ..fiber import Fiber
from . import direct, listed, margins
from .chains import CHAINS, Chains
from .diagnostics import Directions
from .direct import Direct
from .interior import Interior, cell_limits
from .laws import Law
from .trades import Trades
from .walks import Walks

METHODS = ("auto", "enumerate", "direct", "mcmc")
MAX_LINE = 5_000_000  # points of a line that count as few


class Sources:
    """The ways to get points of one fiber under one law, within one deadline."""

    def __init__(self, fiber: Fiber, law: Law, method: str, deadline: Deadline) -> None:
        checks.choice(method, "method", METHODS)
        self.fiber, self.law, self.method, self.deadline = fiber, law, method, deadline
        self._limits = cell_limits(fiber)
        self._matrices = margins.recognise(fiber)
        self.line = listed.as_line(fiber, self._limits)
        self._objection = direct.objection(self._matrices, law)
        if method == "direct" and self._objection:
            raise self._objection

    @cached_property
    def interior(self) -> Interior:
        """The open cells. This may raise `OutOfTime`."""
        return Interior(self.fiber, self._limits, self.deadline)

    def few_points(self, seconds: float) -> Iterable[Array] | None:
        """All points that matter, in pieces, if the method allows that and they come so soon."""
        if self.line and self.line.size == 1:
            return self.line.pieces()
        if self.method not in ("auto", "enumerate"):
            return None
        if self.line:
            likely = self.line.likely_part(self.law)
            return likely.pieces() if likely.size <= MAX_LINE else None
        if self.method == "enumerate":
            return None
        return listed.if_small(self.fiber, self.deadline, seconds)

    def all_points(self, report: Report) -> Iterable[Array]:
        """All points, in pieces, however many. `UndecidedError` comes at the deadline."""
        if self.line:
            return listed.in_time(self.line.likely_part(self.law).pieces(), self.deadline, report)
        return listed.all_pieces(self.fiber, self.deadline, report)

    def random_points(self, rng: np.random.Generator) -> Direct | Chains:
        """The best source of draws that the method allows. This may raise `OutOfTime`."""
        matrices, x0 = self._matrices, self.fiber.x0
        if matrices and self.method != "mcmc" and not self._objection:
            return Direct(matrices.observed, rng)
        if matrices and (matrices.kind != "counts" or self._limits.max() <= 1):
            return Chains(Trades(matrices, self.law, CHAINS, rng), x0, None, rng)
        walks = Walks(self.interior, self.law, CHAINS, self.deadline, rng)
        directions = Directions(self.interior, self.interior.fit(self.law).variances, rng)
        return Chains(walks, x0, directions, rng)

    def has_no_freedom(self) -> bool:
        """Whether chains would have no direction to take. This may raise `OutOfTime`."""
        return not self._matrices and not self.interior.dimension
