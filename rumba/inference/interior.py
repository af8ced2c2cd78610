"""The part of a fiber that can vary: its open cells, their equations, their fit and their moves."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import sparse

from .._base import lattice
from .._base.checks import SAFE_SUM
from .._base.clock import Deadline, OutOfTime
from .._base.types import Array, Sparse
from ..fiber import Fiber
from ..solvers import equations, polytope, pool
from . import fitting
from .fitting import Fit
from .laws import Law

SMALL_MODEL = 1000  # cells; for so few, a linear program and a reduced basis take a moment
CLEARLY_OPEN = 1e-7  # a fitted variance; those of closed cells fade far below it
SET_UP_SHARE = 0.25  # of the time that is left, for each piece of work that can be done without


def rows_on(A: Sparse, cells: Array) -> Sparse:
    """The equations among a mask of cells, without those that are left empty."""
    part = A[:, cells]
    return part[np.unique(part.indices)]


class Interior:
    """The open cells, which some real solution of Ax = u takes off their bounds.

    Attributes
    ----------
    is_open
        A mask of them. All else that this class holds is about the open cells alone.
    A, x, upper
        Their equations, the observed point, and proven bounds.
    """

    def __init__(self, fiber: Fiber, limits: Array, deadline: Deadline) -> None:
        self.fiber, self._deadline = fiber, deadline
        limits = np.maximum(np.minimum(limits, int(SAFE_SUM)), fiber.x0)
        self._fits: dict[bytes | None, Fit] = {}
        self.is_open = self._open_cells(limits)
        self.A = equations.reduced_rows(rows_on(fiber.sparse_A, self.is_open))
        self.x, self.upper = fiber.x0[self.is_open], limits[self.is_open]

    def _open_cells(self, limits: Array) -> Array:
        """In a large model a fit is the quicker way to see that most cells are open."""
        fiber, is_open = self.fiber, limits > 0
        if not is_open.any():
            return is_open
        A = equations.reduced_rows(rows_on(fiber.sparse_A, is_open))
        x, ceiling, moved = fiber.x0[is_open], fiber.ceiling[is_open], None
        if len(x) > SMALL_MODEL:
            upper = np.minimum(limits[is_open] + 1, ceiling)
            fit = fitting.fit_geometric(A, x, upper, self._deadline)
            moved = fit.converged & (fit.variances > CLEARLY_OPEN)
            if moved.all() and ceiling.max() == 1:  # it is then also the fit of Poisson cells
                self._fits[np.zeros(len(limits)).tobytes()] = fit
        is_open[limits > 0] = polytope.open_cells(A, x, ceiling, moved, self._deadline)
        return is_open

    @cached_property
    def dimension(self) -> int:
        """How many directions are free."""
        return equations.dimension(self.A)

    def fit(self, law: Law) -> Fit:
        """Independent cells that follow this law, given their sums."""
        key = None if law.is_uniform else law.offset.tobytes()
        if key not in self._fits and law.is_uniform:
            self._fits[key] = fitting.fit_geometric(self.A, self.x, self.upper, self._deadline)
        elif key not in self._fits:
            ceiling, offset = self.fiber.ceiling[self.is_open], law.offset[self.is_open]
            self._fits[key] = fitting.fit_poisson(self.A, self.x, ceiling, offset, self._deadline)
        return self._fits[key]

    @cached_property
    def basis(self) -> Sparse:
        """Moves for every open direction or, if time is short, those of the fiber that are open."""
        fiber = self.fiber
        if not (self.is_open.all() and fiber.basis_is_whole) or len(self.x) <= SMALL_MODEL:
            with suppress(OutOfTime):
                every = np.ones(len(self.x), bool)
                return lattice.basis_on(self.A, every, self._deadline.part(SET_UP_SHARE))
        return self._given_moves()

    def _given_moves(self) -> Sparse:
        moves = self.fiber.sparse_basis
        return moves[:, np.diff(moves[~self.is_open].indptr) == 0][self.is_open]

    @cached_property
    def moves(self) -> Sparse:
        """The basis, the fiber's own moves, and short sums of moves."""
        short = pool.short_moves(self.basis, self._deadline.part(SET_UP_SHARE))
        moves = sparse.hstack([short, self._given_moves()], format="csc")
        moves = moves[:, np.sort(np.unique(pool.names(moves), return_index=True)[1])]
        return moves[:, np.diff(moves.indptr) > 0]
