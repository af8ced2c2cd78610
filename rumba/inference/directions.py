"""Whether the chains have moved wherever the fitted model says that they should."""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from .._base.types import Array
from . import fitting
from .interior import Interior
from .laws import Law

MUST_VARY = 40  # a cell must have varied once its fitted variance × the draws reaches this
MAX_DIMENSION = 800  # up to here every direction is checked, and beyond it every cell
SAMPLES = 8  # for the variances given the sums
MAX_SKETCH = 4_000_000  # numbers


class Directions:
    """The directions in which the chains have moved, beside those that the model leaves free.

    Differences between draws of one chain are added, with random factors, into the rows of a
    small matrix. It then spans what they span.
    """

    def __init__(
        self, interior: Interior, law: Law, sketch: bool, rng: np.random.Generator
    ) -> None:
        self._interior, self._variances = interior, interior.fit(law).variances
        self._rng = np.random.default_rng(rng.integers(2**63))
        rows, cells = 2 * interior.dimension + 20, len(interior.x)
        is_small = sketch and interior.dimension <= MAX_DIMENSION and rows * cells <= MAX_SKETCH
        self._sketch = np.zeros((rows if is_small else 0, cells))  # no rows once it spans all
        self._last: Array | None = None

    def add(self, points: Array) -> None:
        """Take in the next draws of each chain."""
        if rows := len(self._sketch):
            points = points[:, :, self._interior.is_open]
            before = points[:, :1] if self._last is None else self._last
            changes = np.diff(points, axis=1, prepend=before).reshape(-1, points.shape[2])
            self._last, factors = points[:, -1:].copy(), self._rng.normal(size=len(changes))
            places = self._rng.integers(rows, size=len(changes)), np.arange(len(changes))
            self._sketch += sparse.csr_array((factors, places), (rows, len(changes))) @ changes

    def objection(self, has_moved: Array, draws: float) -> str | None:
        """What the chains have left out, but for cells that should seldom vary."""
        is_open, must_vary = self._interior.is_open, self._variances * draws >= MUST_VARY
        is_stuck = must_vary & ~has_moved[is_open]
        if (
            is_stuck.any()
            and (is_stuck := is_stuck & (self._given_sums * draws >= MUST_VARY)).any()
        ):
            cell = np.flatnonzero(is_open)[is_stuck][0]
            return f"cell {cell} never moved, though the fitted model says that it should"
        if len(self._sketch) and not self._spans(must_vary):
            return "the draws have not varied in every direction that the model leaves free"
        return None

    @cached_property
    def _given_sums(self) -> Array:
        """Roughly, each cell's variance given Ax = u, were the cells normal. A fixed one has 0."""
        A, variances = self._interior.A, self._variances
        noises = np.sqrt(variances) * self._rng.normal(size=(SAMPLES, len(variances)))
        changes = [z - variances * fitting.in_row_space(A, variances, z) for z in noises]
        return np.square(changes).mean(axis=0)

    def _spans(self, cells: Array) -> bool:
        """One random direction among these cells lies in the span only if all of them do."""
        scales = np.sqrt((self._sketch**2).sum(axis=0))
        scales[scales == 0] = 1
        span = linalg.orth((self._sketch / scales).T, rcond=1e-10)
        if span.shape[1] >= self._interior.dimension:
            self._sketch = self._sketch[:0]
            return True
        A, free = self._interior.A[:, cells], np.zeros(len(cells))
        free[cells] = self._rng.normal(size=cells.sum())
        for _ in range(2):  # the second pass takes out the rounding of the first
            free[cells] -= fitting.in_row_space(A, np.ones(A.shape[1]), free[cells])
        free /= scales
        return bool(np.abs((free - span @ (span.T @ free)) * scales).max() < 1e-5)
