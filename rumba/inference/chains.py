"""Several Markov chains as one source of draws, with the checks that they must pass."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

import numpy as np

from .._base.clock import Deadline, cores
from .._base.types import Array
from . import diagnostics
from .diagnostics import Directions

CHAINS = 8
MIN_CHANGES = 100  # by each chain
ROUND = 128  # draws of each chain in one round of the warm-up
WARM_UP_SHARE = 0.4  # of the time; no round begins that would end later
MAX_COST = 4_000_000  # proposals between two draws
PIECE = 400_000  # proposals and cells of one chain, which take some milliseconds
MAX_PIECE = 500_000  # numbers in one chain's piece


class Movers(Protocol):
    """How chains get their moves: from `trades.Trades` or `walks.Walks`."""

    first_thin: int  # proposals between two draws, to begin with
    cost: float  # of a proposal, with that of a lattice move as 1

    def advance(self, chain: int, thin: int, out: Array) -> int:
        """Write every `thin`-th state into `out`, which is all zero. Return the changes made."""

    def retune(self) -> None:
        """The chains have not mixed, and their draws so far are thrown away."""


class Chains:
    """A source of draws.

    Each chain traces three random sums of the cells. They give away chains that are stuck apart,
    even where the user's statistic is the same in both places.
    """

    method, chains = "mcmc", CHAINS

    def __init__(
        self, movers: Movers, x0: Array, directions: Directions | None, rng: np.random.Generator
    ) -> None:
        self._movers, self._x0, self._directions = movers, x0, directions
        self._sums = rng.normal(size=(len(x0), 3))
        self.cost = movers.first_thin * movers.cost  # of a draw; it sets the thinning
        self._traces: list[Array] = []
        self._changes = np.zeros(CHAINS, np.int64)
        self._advance(0, np.zeros((0, len(x0)), np.int64), np.zeros((3, 0)))  # compile here

    @property
    def piece(self) -> int:
        """How many draws of each chain to ask for at once."""
        cells = len(self._x0)
        return max(1, min(int(PIECE / (self.cost + cells / 8)), MAX_PIECE // cells))

    def forget(self) -> None:
        """Judge the chains by their draws from now on."""
        self._traces, self._changes = [], np.zeros(CHAINS, np.int64)

    def _advance(self, chain: int, out: Array, traces: Array) -> None:
        thin = max(1, round(self.cost / self._movers.cost))
        self._changes[chain] += self._movers.advance(chain, thin, out)
        diagnostics.project(out, self._x0, self._sums, traces)

    def draw(self, n: int, out: Array | None = None) -> Array:
        """The next n draws of each chain, with the shape (chains, n, cells). `out` must be zero."""
        if out is None:
            out = np.zeros((CHAINS, n, len(self._x0)), np.int64)
        traces = np.empty((CHAINS, 3, n))
        with ThreadPoolExecutor(cores()) as pool:
            list(pool.map(self._advance, range(CHAINS), out, traces))
        self._traces.append(traces)
        if self._directions:
            self._directions.add(out)
        return out

    def judge(self, traces: list[Array]) -> tuple[list[float], str | None]:
        """The effective draws of these traces and then of the chains' own, and any doubt."""
        self._traces = [np.concatenate(self._traces, axis=2)]
        sizes, doubt = diagnostics.judge([*traces, *self._traces[0].swapaxes(0, 1)])
        if self._changes.min() < MIN_CHANGES:
            doubt = f"the chains hardly move (one accepted {self._changes.min()} proposals)"
        elif not doubt and self._directions and not self._directions.are_covered(min(sizes)):
            doubt = "the draws have not varied in every direction that the model leaves free"
        return sizes, doubt

    def warm_up(
        self,
        traces_of_round: Callable[[], list[Array]],
        deadline: Deadline,
    ) -> tuple[list[float], str | None]:
        """Make rounds, with ever more thinning, until one passes `judge` or time is short.

        `traces_of_round` must make `ROUND` draws of each chain.
        """
        allowed = deadline.part(WARM_UP_SHARE)
        while True:
            began = allowed.spent
            sizes, doubt = self.judge(traces_of_round())
            growth = 2 if min(sizes) > diagnostics.MIN_EFFECTIVE / 4 else 4
            self.forget()
            is_last = growth * (allowed.spent - began) > allowed.left
            if not doubt or is_last or growth * self.cost > MAX_COST:
                return sizes, doubt
            self.cost *= growth
            self._movers.retune()
