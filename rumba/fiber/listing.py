"""Every point of a fiber, with certainty."""

from collections.abc import Iterator

import numpy as np

from .._base import random
from .._base.checks import SAFE_SUM
from .._base.clock import Deadline, now
from .._base.compiled import kernel
from .._base.progress import Report
from .._base.types import Array, Sparse
from ..errors import UndecidedError
from . import equations, lattice, polytope, projection, propagation
from .moves import Moves, fits, shift

LARGE_COEFFICIENT, LARGE_CELL = 100, 2**40  # past these, branching on cells is slow
WALK_AFTER = 0.1  # seconds; a search that is over sooner needs no walk
WALK_FIRST, WALK_SHARE = 0.3, 1 / 8  # the walk gets so many seconds, and then this share
WALK_TRIES = 200_000  # in one call, which takes some milliseconds


def bounded_system(A: Sparse, x0: Array, upper: Array) -> tuple[Sparse, Array, list[int]]:
    """Equations for the fiber of x0, their right-hand side, and a bound for each cell."""
    if np.abs(A.data).max(initial=0) > LARGE_COEFFICIENT:
        reduced = equations.reduced_rows(A)
        if np.abs(lattice.product(reduced, x0)).max(initial=0) < SAFE_SUM:
            A = reduced
    u = lattice.product(A, x0).astype(np.int64)
    return A, u, polytope.proven_bounds(A, u, upper)


def pieces(A: Sparse, x0: Array, upper: Array) -> Iterator[Array]:
    """The points as the rows of arrays. One comes every few milliseconds, even if it is empty."""
    A, u, high = bounded_system(A, x0, upper)
    search = None
    large = np.abs(A.data).max(initial=0) > LARGE_COEFFICIENT or max(high) > LARGE_CELL
    if large:
        search = projection.search(A, x0.tolist(), upper)
    search = search or propagation.search(A, u, high)
    if search is None:
        raise UndecidedError(
            "the sums of the exact search pass 64 bits, so the size of the fiber is undecided; "
            "use rumba.discover"
        )
    return search


class Walk:
    """A random walk that counts the points it sees.

    On a huge, sparse fiber the exact search can be slow to find any point, while a walk soon
    shows that there are too many. Points with the same fingerprint count once, so never too many.
    """

    def __init__(self, moves: Moves, x0: Array, upper: Array) -> None:
        self.seconds = 0.0
        self.distinct = 1  # at least so many points were seen
        self._moves, self._x, self._upper = moves, x0.copy(), upper
        self._random, self._key = np.zeros(1, np.uint64), np.zeros(1, np.uint64)
        self._seen = [self._key.copy()]

    def go_on(self) -> None:
        """Walk for some milliseconds."""
        began, keys = now(), np.empty(WALK_TRIES, np.uint64)
        made = _walk(self._moves, self._x, self._upper, self._random, self._key, keys)
        self._seen.append(keys[:made].copy())
        if sum(map(len, self._seen)) > 1.5 * self.distinct:  # sort only now and then
            ordered = np.sort(np.concatenate(self._seen))
            self._seen = [ordered[np.append(True, ordered[1:] != ordered[:-1])]]
            self.distinct = len(self._seen[0])
        self.seconds += now() - began


@kernel()
def _walk(moves: Moves, x: Array, upper: Array, state: Array, key: Array, keys: Array) -> int:
    """Try as many moves as `keys` has room for. Write the key of each point reached."""
    made = 0
    for _ in range(len(keys) if len(moves.keys) else 0):
        code = random.below(state, len(moves.keys))
        if fits(moves, code, x, upper):
            shift(moves, code, 1, x)
            key[0] += moves.keys[code, 0]
            keys[made] = key[0]
            made += 1
    return made


def up_to(
    limit: int, search: Iterator[Array], walk: Walk, deadline: Deadline, report: Report
) -> list[Array] | None:
    """All pieces of the search, or None if it has more than `limit` points."""
    kept, found, began = [], 0, now()
    for piece in search:
        kept.append(piece)
        found += len(piece)
        searched = now() - began - walk.seconds
        if searched > min(WALK_AFTER, deadline.seconds / 2):
            allowed = min(searched, WALK_FIRST + WALK_SHARE * searched)
            while walk.seconds < allowed and walk.distinct <= limit and not deadline.passed:
                walk.go_on()
        if max(found, walk.distinct) > limit:
            return None
        report(deadline.share_spent, f"{found:,} points")
        if deadline.passed:
            raise UndecidedError(
                f"the exact search was not over in {deadline.seconds:g} s, so the size of the "
                "fiber is undecided; raise max_seconds=, or use rumba.discover"
            )
    return kept


def joined(parts: list[Array]) -> Array:
    """The pieces as one array. Each is let go once it is copied, so no memory is held twice."""
    points = np.empty((sum(map(len, parts)), parts[0].shape[1]), np.int64)
    end = len(points)
    while parts:
        piece = parts.pop()
        points[end - len(piece) : end] = piece
        end -= len(piece)
    return points
