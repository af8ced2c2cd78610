"""Every point of a fiber, with certainty."""

import numpy as np

from .._base import random
from .._base.clock import Deadline
from .._base.compiled import kernel
from .._base.moves import Moves, fits, shift
from .._base.types import Array, Sparse
from ..errors import UndecidedError
from . import choice, polytope

WALK_TRIES = 200_000  # in one call, which takes some milliseconds
LEAST_GROWTH = 1.2  # a walk ends when doubling its length finds no more than so many times as much


def points(
    A: Sparse, x0: Array, upper: Array, moves: Moves, limit: int, deadline: Deadline
) -> Array | None:
    """All points of the fiber of x0 as rows, or None if there are more than `limit`."""
    system = polytope.bounded_system(A, x0, upper)
    found = choice.exactly(*system, choice.QUICK, deadline)
    if not found and _walk_passes(limit, moves, x0.copy(), upper, deadline):
        return None
    found = found or choice.exactly(*system, choice.THOROUGH, deadline)
    if not found:
        raise UndecidedError(
            "the fiber is too wide to list, so its size is undecided; use rumba.discover"
        )
    if found.size > limit:
        return None
    rows, done = np.empty((found.size, len(x0)), np.int64), 0
    for piece in found.pieces():
        rows[done : done + len(piece)] = piece
        done += len(piece)
        deadline.check(done / len(rows))
    return rows


def _walk_passes(limit: int, moves: Moves, x: Array, upper: Array, deadline: Deadline) -> bool:
    """Whether a random walk sees more than `limit` points, as on a huge fiber it soon does.

    Points with the same fingerprint count once, so there are never too many.
    """
    state, seen, calls = np.zeros(2, np.uint64), np.zeros(1, np.uint64), 1
    while len(seen) <= limit:
        parts, before = [seen], len(seen)
        for _ in range(calls):
            deadline.check()
            keys = np.empty(WALK_TRIES, np.uint64)
            parts.append(keys[: _walk(moves, x, upper, state, keys)].copy())
        seen, calls = np.sort(np.concatenate(parts)), 2 * calls
        seen = seen[np.append(True, seen[1:] != seen[:-1])]
        if len(seen) < LEAST_GROWTH * before:
            break
    return len(seen) > limit


@kernel()
def _walk(moves: Moves, x: Array, upper: Array, state: Array, keys: Array) -> int:
    """Try a move for each place in `keys`. `state` is the random word, and x's fingerprint."""
    made = 0
    for _ in range(len(keys) if len(moves.keys) else 0):
        code = random.below(state, len(moves.keys))
        if fits(moves, code, x, upper):
            shift(moves, code, 1, x)
            state[1] += moves.keys[code, 0]
            keys[made] = state[1]
            made += 1
    return made
