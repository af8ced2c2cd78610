"""Draws from the null distribution, until a p-value is as precise as was asked for."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._base import random
from .._base.progress import progress_bar
from .._base.types import Array
from ..fiber import Fiber, lattice, models, pool
from ..inference import chains
from ..run import Run

CHAINS = 8
MAX_DRAWS = 16_000_000
PATIENCE = 4e7  # proposals, after which the default settles for a standard error of 0.005
MAX_RHAT = 1.05
MIN_EFFECTIVE = 200
MIN_ACCEPTED = 100  # by each chain

Statistic = Callable[[Array], Array]  # of each row


class Estimate(NamedTuple):
    """The draws of the statistic and what they say."""

    values: Array
    pvalue: float
    error: float
    effective: float
    doubt: str | None  # why the p-value cannot be trusted


def is_two_way_independence(fiber: Fiber) -> bool:
    """Whether `scipy.stats.random_table` draws from this fiber."""
    labels = fiber.labels
    if not labels or labels.graph or len(labels.shape) != 2 or fiber.upper is not None:
        return False
    A = models.margin_matrix(labels.shape, [(0,), (1,)])
    return A.shape == fiber.sparse_A.shape and not (fiber.sparse_A != A).nnz


class Direct:
    """Independent two-way tables with the fiber's margins."""

    chains, thin = 1, 1

    def __init__(self, fiber: Fiber, statistic: Statistic, rng: np.random.Generator) -> None:
        from scipy.stats import random_table  # slow to import

        table = fiber.x0.reshape([len(levels) for levels in fiber.axes.values()])
        rows, columns = table.sum(axis=1), table.sum(axis=0)
        self.cells = np.outer(rows > 0, columns > 0).ravel()
        self.law = random_table(rows[rows > 0], columns[columns > 0], seed=rng)
        self.statistic, self.piece = statistic, max(1, 200_000 // table.size)

    def draw(self, n: int) -> Array:
        """The statistic of n tables, with the shape (1 trace, 1 chain, n)."""
        tables = np.zeros((n, len(self.cells)), np.int64)
        tables[:, self.cells] = self.law.rvs(n).reshape(n, -1)
        return self.statistic(tables)[None, None]


class Chains:
    """Chains that start from points spread over a run of discovery, and use its moves.

    The discovered points are starts only. Beside the statistic, each chain traces two random
    sums of the cells, which give away chains that are stuck apart with equal statistics.
    """

    chains = CHAINS

    def __init__(
        self, run: Run, is_open: Array, means: Array, offset: Array | None, statistic: Statistic,
        rng: np.random.Generator,
    ) -> None:  # fmt: skip
        basis = lattice.basis_on(run.fiber.sparse_A, is_open)
        matrix = sparse.hstack([sparse.csc_array(run.moves), pool.short_moves(basis)], format="csc")
        proven = np.arange(matrix.shape[1]) < run.moves.shape[1]
        self.walk = chains.plan(matrix, proven, means, run.fiber.ceiling, offset)
        self.states = run[np.linspace(0, len(run) - 1, CHAINS).astype(int)]
        self.random, self.statistic = random.stream(rng), statistic
        self.directions = rng.normal(size=(len(means), 2))
        self.thin, self.accepted = 4 + 4 * basis.shape[1], np.zeros(CHAINS, np.int64)
        self.draw(0)  # compile

    @property
    def piece(self) -> int:
        """How many draws of each chain take some milliseconds."""
        return max(1, 200_000 // (self.thin + self.states.shape[1]))

    def draw(self, n: int) -> Array:
        """The next n draws, with the shape (3 traces, chains, n)."""
        traces, points = np.empty((3, CHAINS, n)), np.empty((n, self.states.shape[1]), np.int64)
        for chain, x in enumerate(self.states):
            self.accepted[chain] += chains.run(self.walk, x, self.random, self.thin, points)
            traces[0, chain] = self.statistic(points)
            traces[1:, chain] = np.einsum("nc,cd->dn", points, self.directions)
        return traces


def _judge(source: Direct | Chains, traces: Array, threshold: float) -> Estimate:
    values = traces[0]
    extreme, effective, doubt = values >= threshold, float(values.size), None
    if isinstance(source, Chains) and values.shape[1] < 8:
        doubt, effective = "the chains have hardly begun", 1.0
    elif isinstance(source, Chains):
        # Ranks keep infinite values, and differences that are only rounding, out of the sums.
        ranks = np.searchsorted(
            np.sort(values, None)[:: values.size // 500 + 1], values.astype(np.float32)
        )
        rhats, sizes = zip(*map(chains.diagnose, [extreme, ranks, *traces[1:]]), strict=True)
        rare = min(extreme.sum(), (~extreme).sum()) < 100
        effective = min(sizes[:2]) if rare else sizes[0]
        if source.accepted.min() < MIN_ACCEPTED:
            doubt = f"the chains hardly move (one accepted {source.accepted.min()} proposals)"
        elif max(rhats) > MAX_RHAT:
            doubt = f"the chains disagree (R̂ = {max(rhats):.2f})"
        elif min(sizes) < MIN_EFFECTIVE:
            doubt = f"the chains mix too slowly (about {min(sizes):.0f} effective draws)"
    share = extreme.mean() * effective
    pvalue = (share + 1) / (effective + 1)  # the observed table counts as a draw, so never 0
    middle = (share + 1) / (effective + 2)
    error = math.sqrt(middle * (1 - middle) / effective)
    return Estimate(values.ravel(), pvalue, math.nan if doubt else error, float(effective), doubt)


def estimate(
    source: Direct | Chains, threshold: float, error: float | None, deadline: float, progress: bool
) -> tuple[Estimate, str | None]:
    """Estimate the chance of a statistic of at least `threshold`, and say what cut the work short.

    Warm-up draws are thrown away. The thinning doubles during the warm-up, and then stays.
    """
    began, stopped = time.perf_counter(), None
    pieces: list[Array] = []
    with progress_bar("exact test", progress) as report:

        def extend(total: int, note: str) -> None:
            while (have := sum(piece.shape[2] for piece in pieces)) < total:
                pieces.append(source.draw(min(source.piece, total - have)))
                report((time.perf_counter() - began) / max(deadline - began, 1e-9), note)
                if time.perf_counter() > deadline:
                    raise TimeoutError

        warm, total = not isinstance(source, Chains), 4096 // source.chains
        try:
            while isinstance(source, Chains) and not warm:
                extend(128, "warming up")
                warm = not _judge(source, np.concatenate(pieces, 2), threshold).doubt
                warm |= source.thin > 50_000 or time.perf_counter() > (7 * began + deadline) / 8
                source.thin *= 1 if warm else 2
                source.accepted[:], pieces = 0, []
            note = "drawing"
            while True:
                extend(total, note)
                pieces = [np.concatenate(pieces, 2)]
                now = _judge(source, pieces[0], threshold)
                shortfall = (now.error / (error or 0.005)) ** 2
                spent = now.values.size * source.thin / PATIENCE
                if error is None:  # a small p-value deserves more, while that is cheap
                    relative = (10 * now.error / now.pvalue) ** 2
                    shortfall = max(shortfall, min(relative, 40_000 / now.effective, 1 / spent))
                if shortfall <= 1 or (now.doubt and spent > 5):
                    return now, None
                if now.values.size >= MAX_DRAWS:
                    return now, f"it reached the limit of {MAX_DRAWS:,} draws"
                total = int(total * (2 if now.doubt else min(1.15 * shortfall + 0.1, 8)))
                total, note = min(total, MAX_DRAWS // source.chains), f"p ≈ {now.pvalue:.3g}"
        except TimeoutError:
            stopped = "it reached max_seconds"
        except KeyboardInterrupt:
            stopped = "it was interrupted"
    now = _judge(source, np.concatenate(pieces or [source.draw(1)], 2), threshold)
    if not warm:
        now = now._replace(error=math.nan, doubt="the chains were still warming up")
    return now, stopped
