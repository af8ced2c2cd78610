"""Signs that chains have not mixed. No sign can prove that they have."""

import math

import numpy as np
from scipy import fft, linalg, sparse

from .._base.compiled import kernel
from .._base.types import Array
from . import fitting
from .interior import Interior

MAX_RHAT = 1.05
MIN_EFFECTIVE = 200
MIN_LENGTH = 8  # draws of each chain, for any diagnosis
MUST_VARY = 40  # a cell must have varied once its fitted variance × the draws reaches this
MAX_DIMENSION = 800  # up to here every direction is checked, and beyond it every cell
MAX_SKETCH = 4_000_000  # numbers


def diagnose(draws: Array) -> tuple[float, float]:
    """Split R̂ and the effective number of draws, for a row a chain (Vehtari et al. 2021).

    Autocorrelations are summed by Geyer's initial monotone sequence.
    """
    n = draws.shape[1] // 2
    halves = np.vstack([draws[:, :n], draws[:, n : 2 * n]]).astype(float)
    if np.ptp(halves) == 0:
        return 1.0, float(halves.size)
    size = fft.next_fast_len(2 * n, real=True)
    spectra = fft.rfft(halves - halves.mean(axis=1, keepdims=True), size)
    covariances = fft.irfft((spectra.real**2 + spectra.imag**2).mean(axis=0), size)[:n] / (n - 1)
    within = covariances[0]
    pooled = within * (n - 1) / n + halves.mean(axis=1).var(ddof=1)
    pairs = (1 - (within - covariances) / pooled)[: n // 2 * 2].reshape(-1, 2).sum(axis=1)
    lag = 2 * np.minimum.accumulate(pairs).clip(0).sum() - 1
    return math.sqrt(pooled / within) if within > 0 else math.inf, halves.size / max(lag, 1.0)


def effective_between(draws: Array) -> float:
    """The effective draws that the spread of the chains' means implies.

    It is noisy, but it sees a faint, slow drift, which autocorrelations lose in their own noise.
    """
    spread = draws.mean(axis=1).var(ddof=1) / len(draws)
    return float(draws.var() / spread) if spread > 0 else math.inf


def judge(traces: list[Array]) -> tuple[list[float], str | None]:
    """The effective draws of each trace, and what is wrong with them, if anything."""
    if traces[0].shape[1] < MIN_LENGTH:
        return [1.0] * len(traces), "the chains have hardly begun"
    rhats, sizes = zip(*map(diagnose, traces), strict=True)
    if max(rhats) > MAX_RHAT:
        return list(sizes), f"the chains disagree (R̂ = {max(rhats):.2f})"
    if min(sizes) < MIN_EFFECTIVE:
        return list(sizes), f"the chains mix too slowly (about {min(sizes):.0f} effective draws)"
    return list(sizes), None


@kernel()
def project(points: Array, x0: Array, directions: Array, out: Array) -> None:
    """For each point, two random sums of its differences from x0, and one of their sizes."""
    for row in range(len(points)):
        first = second = distance = 0.0
        for cell in range(len(x0)):
            change = points[row, cell] - x0[cell]
            if change:
                first += change * directions[cell, 0]
                second += change * directions[cell, 1]
                distance += abs(change) * abs(directions[cell, 2])
        out[0, row], out[1, row], out[2, row] = first, second, distance


class Directions:
    """The directions in which the chains have moved, beside those that the model leaves free.

    Differences between draws of one chain are added, with random factors, into the rows of a
    small matrix. It then spans what they span.
    """

    def __init__(self, interior: Interior, variances: Array, rng: np.random.Generator) -> None:
        self._interior, self._variances = interior, variances
        self._rng = np.random.default_rng(rng.integers(2**63))
        rows, cells = 2 * interior.dimension + 20, len(interior.x)
        is_small = interior.dimension <= MAX_DIMENSION and rows * cells <= MAX_SKETCH
        self._sketch = np.zeros((rows if is_small else 0, cells))
        self._varied = np.zeros(cells, bool)
        self._last: Array | None = None
        self._is_complete = False

    def add(self, points: Array) -> None:
        """Take in the next draws of each chain."""
        if self._is_complete or not points.size:
            return
        points = points[:, :, self._interior.is_open]
        before = points[:, :1] if self._last is None else self._last
        changes = np.diff(points, axis=1, prepend=before).reshape(-1, points.shape[2])
        self._last = points[:, -1:].copy()
        self._varied |= changes.any(axis=0)
        if rows := len(self._sketch):
            factors = self._rng.normal(size=len(changes))
            places = self._rng.integers(rows, size=len(changes)), np.arange(len(changes))
            self._sketch += sparse.csr_array((factors, places), (rows, len(changes))) @ changes

    def are_covered(self, draws: float) -> bool:
        """Whether all directions have been taken, but for those through cells that seldom vary."""
        if self._is_complete:
            return True
        cells = self._variances * draws >= MUST_VARY
        if not len(self._sketch):
            return bool(self._varied[cells].all())
        sketch = self._sketch[:, self._varied]
        scales = np.sqrt((sketch**2).sum(axis=0))
        span = linalg.orth((sketch / scales).T, rcond=1e-10) if sketch.size else sketch.T[:, :0]
        self._is_complete = span.shape[1] >= self._interior.dimension
        # One random direction among those cells lies in the span only if all of them do.
        A, free = self._interior.A[:, cells], np.zeros(len(cells))
        free[cells] = self._rng.normal(size=cells.sum())
        for _ in range(2):  # the second pass takes out the rounding of the first
            free[cells] -= fitting.in_row_space(A, np.ones(A.shape[1]), free[cells])
        seen = free[self._varied] / scales
        free[self._varied] = (seen - span @ (span.T @ seen)) * scales
        return self._is_complete or np.abs(free).max() < 1e-5
