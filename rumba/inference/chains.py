"""Metropolis–Hastings chains on a fiber, and how far their draws can be trusted.

A proposal adds ±t copies of one move, or a Poisson number of moves with random signs. Its law is
symmetric and fixed before the chains start, and the second kind can reach every point, since the
moves include a lattice basis (Hara, Aoki and Takemura 2012).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from .._base.compiled import helper, kernel
from .._base.random import below, poisson, uniform
from .._base.types import Array, Sparse
from ..fiber import pool
from ..fiber.moves import Moves, outside, shift, signed_moves

COMBINED = 0.1  # the share of proposals that combine moves
LONGEST = 64  # moves in one of them; a Poisson draw of mean 3 passes it with chance < 1e-59


class Walk(NamedTuple):
    """The proposal and the target, whose log is Σ x_c offset_c − log x_c! (or 0 if `flat`)."""

    moves: Moves
    picks: Array  # each move, as often as it is to be picked
    strides: Array  # move → the largest t
    combined: float
    upper: Array
    offset: Array
    flat: bool
    log_factorials: Array
    codes: Array  # working space
    change: Array  # all zero between proposals


def plan(matrix: Sparse, proven: Array, means: Array, upper: Array, offset: Array | None) -> Walk:
    """Favour short moves on cells that are seldom 0, and scale each to the target's spread."""
    sizes, norms = abs(matrix).astype(float), np.maximum(pool.lengths(matrix), 1)
    floor = np.maximum(means, 1e-30)
    logs = np.log(-np.expm1(-floor)) @ sizes / 2 - 3 * np.log(norms)
    weights = special.softmax(logs) if len(logs) else logs
    copies = np.rint(weights * (1000 + 5 * len(norms))).astype(np.int64) + proven
    spread = (1 / (floor if offset is not None else floor**2 / 9)) @ sizes.power(2)
    strides = np.clip(3.5 / np.sqrt(np.maximum(spread, 1e-30)), 1, 2**31).astype(np.int64)
    return Walk(
        signed_moves(matrix),
        np.repeat(np.arange(len(norms), dtype=np.uint32), copies),
        strides,
        COMBINED,
        upper,
        np.zeros(len(means)) if offset is None else offset,
        offset is None,
        special.gammaln(np.arange(4096) + 1),
        np.zeros(LONGEST, np.int64),
        np.zeros(len(means), np.int64),
    )


@helper
def _gain(walk: Walk, cell: int, old: int, change: int) -> float:
    """The change in the log weight from one cell."""
    new, table = old + change, walk.log_factorials
    if outside(new, walk.upper[cell]):
        return -math.inf
    if walk.flat:
        return 0.0
    if max(old, new) < len(table):
        return change * walk.offset[cell] + table[np.uint64(old)] - table[np.uint64(new)]
    return change * walk.offset[cell] + math.lgamma(old + 1.0) - math.lgamma(new + 1.0)


@helper
def _accepts(random: Array, gain: float) -> bool:
    return gain >= 0 or (gain > -40 and uniform(random) < math.exp(gain))


@helper
def _single(walk: Walk, x: Array, random: Array) -> bool:
    moves, pick = walk.moves, below(random, 2 * len(walk.picks))
    move = int(np.int64(walk.picks[np.uint64(pick >> 1)]))
    code, times, gain = 2 * move + (pick & 1), 1, 0.0
    if walk.strides[move] > 1:
        times += below(random, walk.strides[move])
    for entry in range(np.uint64(moves.starts[code]), np.uint64(moves.starts[code + 1])):
        cell = moves.cells[entry]
        gain += _gain(walk, cell, x[cell], times * moves.values[entry])
        if gain == -math.inf:
            return False
    if not _accepts(random, gain):
        return False
    shift(moves, code, times, x)
    return True


@helper
def _combined(walk: Walk, x: Array, random: Array) -> bool:
    moves, n, gain, moved = walk.moves, min(poisson(random, 3.0), LONGEST), 0.0, False
    for i in range(n):
        move = below(random, len(walk.strides))
        if uniform(random) < 0.5:
            move = int(np.int64(walk.picks[below(random, len(walk.picks))]))
        walk.codes[i] = 2 * move + below(random, 2)
        shift(moves, walk.codes[i], 1, walk.change)
    for i in range(n):
        code = walk.codes[i]
        for entry in range(np.uint64(moves.starts[code]), np.uint64(moves.starts[code + 1])):
            cell = moves.cells[entry]
            if walk.change[cell]:
                gain += _gain(walk, cell, x[cell], walk.change[cell])
                walk.change[cell], moved = 0, True
    if not (moved and _accepts(random, gain)):
        return False
    for i in range(n):
        shift(moves, walk.codes[i], 1, x)
    return True


@kernel
def run(walk: Walk, x: Array, random: Array, thin: int, out: Array) -> int:
    """Write every `thin`-th state to `out`, and return how many proposals were accepted."""
    accepted = 0
    for row in range(len(out)):
        for _ in range(thin if len(walk.picks) else 0):
            if uniform(random) < walk.combined:
                accepted += _combined(walk, x, random)
            else:
                accepted += _single(walk, x, random)
        for cell in range(len(x)):
            out[row, cell] = x[cell]
    return accepted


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
