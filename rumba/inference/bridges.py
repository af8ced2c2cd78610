"""Long moves that are the only way along some direction, as between the doses of a logistic model.

Chains favour short moves. If these others were picked seldom, their directions would drift too
slowly to mix, and too faintly for the checks to see.
"""

import numpy as np
from scipy import linalg, sparse

from .._base.types import Array, Sparse
from ..solvers import pool

MAX_CELLS = 1000  # the leverages need a dense matrix with so many rows
ROUNDS = 6  # of shortening
STEEPNESS, LEAST_WEIGHT = 12, 1e-8  # so that a longer move counts only where no shorter one does


def with_shortened(basis: Sparse, moves: Sparse) -> Sparse:
    """The moves, and what the basis becomes when shorter moves are added to it while that helps."""
    if not _has_several_lengths(moves):
        return moves
    lengths, floats = pool.lengths(moves), moves.astype(float)
    for _ in range(ROUNDS):
        overlaps = (basis.astype(float).T @ floats).toarray()
        gains = np.where(lengths < pool.lengths(basis)[:, None], 2 * np.abs(overlaps) - lengths, 0)
        rows, best = np.arange(len(gains)), gains.argmax(axis=1)
        signs = np.sign(overlaps[rows, best]).astype(np.int64) * (gains[rows, best] > 0)
        if not signs.any():
            break
        basis = sparse.csc_array(basis - moves[:, best].multiply(signs))
    basis.eliminate_zeros()
    is_new = ~np.isin(pool.names(basis), pool.names(moves))
    return sparse.hstack([moves, basis[:, is_new]], format="csc")


def shares(moves: Sparse) -> Array:
    """How much of a direction each move supplies that shorter ones do not; 0 for the shortest.

    It is the move's leverage in a regression whose weights fall steeply with length.
    """
    if not _has_several_lengths(moves):
        return np.zeros(moves.shape[1])
    lengths = pool.lengths(moves)
    weights = np.maximum((lengths.min() / lengths) ** STEEPNESS, LEAST_WEIGHT)
    scaled = sparse.csc_array(moves.multiply(np.sqrt(weights / lengths)))
    values, vectors = linalg.eigh((scaled @ scaled.T).toarray())
    is_spanned = values > values.max() * 1e-13  # the others are 0 but for rounding
    leverages = ((scaled.T @ vectors[:, is_spanned]) ** 2) @ (1 / values[is_spanned])
    return np.where(lengths > lengths.min(), leverages, 0)


def _has_several_lengths(moves: Sparse) -> bool:
    """And whether the moves are few and small enough for the work above."""
    lengths = pool.lengths(moves)
    if not len(lengths) or moves.shape[0] > MAX_CELLS:
        return False
    return bool(lengths.min() < lengths.max() <= pool.MAX_NORM)
