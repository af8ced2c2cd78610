"""Fibers whose points can all be visited: small ones, and those that lie on a line."""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.clock import Deadline
from .._base.progress import Report
from .._base.types import Array
from ..errors import UndecidedError
from ..fiber import Fiber, equations, lattice, listing
from . import margins
from .interior import rows_on
from .laws import Law

MAX_POINTS, MAX_NUMBERS = 500_000, 20_000_000  # of a fiber that counts as small
SHARE = 1 / 3  # of the time, at most, for finding out whether it is
SURELY_LARGE = 12  # a guessed log₁₀ of the size, past which no listing is tried
NEGLIGIBLE = 45  # points that are e⁴⁵ times rarer than the observed one add nothing to a float
UNDERFLOW = 760  # nor do those that are e⁷⁶⁰ times rarer than the likeliest
PIECE = 100_000  # numbers


class Line(NamedTuple):
    """The points x0 + t · move, for t from `first` to `last`."""

    x0: Array
    move: Array
    first: int
    last: int

    @property
    def size(self) -> int:
        return self.last - self.first + 1

    def pieces(self) -> Iterator[Array]:
        """The points, some thousands at a time."""
        rows = max(1, PIECE // len(self.x0))
        for start in range(self.first, self.last + 1, rows):
            yield self.x0 + np.arange(start, min(start + rows, self.last + 1))[:, None] * self.move

    def likely_part(self, law: Law) -> "Line":
        """Leave out the ends that have no weight to speak of. The log weight is concave in t."""

        def rarity(t: int, against: int) -> float:
            point, other = self.x0 + t * self.move, self.x0 + against * self.move
            return law.rarity(point[None], other)[0][0]

        if law.is_uniform:
            return self
        steps = range(self.first, self.last)
        mode = self.first + bisect.bisect(steps, False, key=lambda t: rarity(t + 1, t) > 0)
        depth = min(rarity(0, mode) + NEGLIGIBLE, UNDERFLOW)
        below, above = range(mode, self.first - 1, -1), range(mode, self.last + 1)
        kept = [
            bisect.bisect(side, depth, key=lambda t: rarity(t, mode)) for side in (below, above)
        ]
        return self._replace(first=mode - kept[0] + 1, last=mode + kept[1] - 1)


def as_line(fiber: Fiber, limits: Array) -> Line | None:
    """The fiber as a line or as one point, if the cells that can be filled leave no more free."""
    cells = limits > 0
    A = rows_on(fiber.sparse_A, cells)
    if A.shape[1] - A.shape[0] > 1 or equations.dimension(A) > 1:
        return None
    basis = lattice.basis_on(fiber.sparse_A, cells)
    if not basis.shape[1]:
        return Line(fiber.x0, np.zeros_like(fiber.x0), 0, 0)
    move = basis.toarray()[:, 0]
    used = move != 0
    down, up = (room[used] // np.abs(move[used]) for room in (fiber.x0, limits - fiber.x0))
    forward, backward = np.where(move[used] > 0, [up, down], [down, up]).min(axis=1).tolist()
    return Line(fiber.x0, move, -backward, forward)


def if_small(fiber: Fiber, deadline: Deadline, seconds: float) -> list[Array] | None:
    """All points, in pieces, if they are few and can be listed in these seconds."""
    if margins.guess_log10(fiber) > SURELY_LARGE:
        return None
    limit = min(MAX_POINTS, MAX_NUMBERS // len(fiber.x0))
    deadline = deadline.part(SHARE, seconds)
    try:
        search = listing.pieces(fiber.sparse_A, fiber.x0, fiber.ceiling)
        walk = listing.Walk(fiber.signed_basis, fiber.x0, fiber.ceiling)
        return listing.up_to(limit, search, walk, deadline, lambda share, note: None)
    except UndecidedError:
        return None


def all_pieces(fiber: Fiber, deadline: Deadline, report: Report) -> Iterator[Array]:
    """All points, in pieces, or `UndecidedError` at the deadline."""
    return in_time(listing.pieces(fiber.sparse_A, fiber.x0, fiber.ceiling), deadline, report)


def in_time(pieces: Iterator[Array], deadline: Deadline, report: Report) -> Iterator[Array]:
    """Pass pieces on, with progress, until the deadline."""
    found = 0
    for piece in pieces:
        if deadline.passed:
            raise UndecidedError(
                f"the fiber was not listed in {deadline.seconds:.3g} s, with {found:,} points so "
                'far; raise max_seconds=, or use method="auto"'
            )
        found += len(piece)
        report(deadline.share_spent, f"{found:,} points")
        yield piece


def size_if_small(fiber: Fiber, limits: Array, deadline: Deadline, seconds: float) -> int | None:
    """The number of points, if that is quickly known."""
    if line := as_line(fiber, limits):
        return line.size
    pieces = if_small(fiber, deadline, seconds)
    return None if pieces is None else sum(map(len, pieces))


def size(fiber: Fiber, limits: Array, deadline: Deadline, report: Report) -> int:
    """The number of points. None of them is kept."""
    line = as_line(fiber, limits)
    return line.size if line else sum(map(len, all_pieces(fiber, deadline, report)))
