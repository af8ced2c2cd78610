"""A pool of short moves, grown from a reduced basis by sums and differences."""

import numpy as np
from scipy import sparse

from ._checks import Array, Sparse
from ._packing import Moves
from ._store import signed_moves

ROUNDS = 24
PAIRS = 1_000_000  # looked at in one round


def names(moves: Moves) -> Array:
    """A 64-bit name for each move, the same for b and −b. A clash only loses a spare move."""
    return moves.keys[:, 0].reshape(-1, 2).min(axis=1)


def lengths(moves: Sparse) -> Array:
    """The squared length of each column."""
    return moves.astype(float).power(2).sum(axis=0)


def short_moves(basis: Sparse) -> Sparse:
    """The basis and the shortest vectors that sums of overlapping moves reach, shortest first.

    Moves that barely overlap are not added, since their sum does little that they cannot do one
    after the other. No sum is kept whose squared length is over twice that of a middling move.
    """
    norms = lengths(basis)
    if not len(norms) or norms.max() > 2.0**80:
        return basis
    cap, room = 2 * np.sort(norms)[len(norms) * 3 // 4], min(max(30 * len(norms), 400), 20_000)
    pool, waiting = basis, np.ones(len(norms), bool)
    for _ in range(ROUNDS):
        order = np.argsort(norms, kind="stable")
        partners = order[:2000]
        front = order[waiting[order]][: PAIRS // len(partners)]
        if not len(front):
            break
        waiting[front] = False
        floats = pool.astype(float)
        gram = (floats[:, front].T @ floats[:, partners]).tocoo()
        i, j, overlap = front[gram.row], partners[gram.col], 2 * np.abs(gram.data)
        sums = norms[i] + norms[j] - overlap
        good = (sums > 0) & (sums <= cap) & (2 * overlap >= np.minimum(norms[i], norms[j]))
        good = np.flatnonzero(good)[np.argsort(sums[good], kind="stable")[: 10 * room]]
        i, j, minus = i[good], j[good], (gram.data[good] > 0).astype(np.int64)
        keys = signed_moves(pool).keys[:, 0]
        found = np.minimum(keys[2 * i] + keys[2 * j + minus], -(keys[2 * i] + keys[2 * j + minus]))
        first = np.sort(np.unique(found, return_index=True)[1])
        new = first[~np.isin(found[first], keys)][:room]
        more = pool[:, i[new]] + pool[:, j[new]].multiply(1 - 2 * minus[new])
        pool = sparse.hstack([pool, more], format="csc")
        norms, waiting = (
            np.append(norms, sums[good][new]),
            np.append(waiting, np.ones(len(new), bool)),
        )
        if (extra := norms[basis.shape[1] :]).size > room:
            order = np.argsort(extra, kind="stable")[:room]
            keep = np.append(np.arange(basis.shape[1]), basis.shape[1] + order)
            pool, norms, waiting, cap = (
                pool[:, keep],
                norms[keep],
                waiting[keep],
                extra[order[-1]] - 0.5,
            )
    return pool[:, np.argsort(norms, kind="stable")]


def by_cell(moves: Sparse, pool: Array) -> tuple[Array, Array, Array]:
    """For each cell, the codes of the pool's moves that raise it, as (starts, short ends, codes).

    A cell's short moves are its first 16, and all that are no longer than those.
    """
    if not len(pool):
        starts = np.zeros(moves.shape[0] + 1, np.int64)
        return starts, starts[1:], np.zeros(0, np.uint32)
    rows = moves[:, pool].tocsr()
    starts, norms = rows.indptr.astype(np.int64), lengths(moves[:, pool])
    cell = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    sixteenth = np.minimum(starts[cell] + 15, starts[cell + 1] - 1)
    short = np.bincount(
        cell[norms[rows.indices] <= norms[rows.indices[sixteenth]]], minlength=len(starts) - 1
    )
    return starts, starts[:-1] + short, (2 * pool[rows.indices] + (rows.data < 0)).astype(np.uint32)
