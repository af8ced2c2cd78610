"""The RUMBA sampler of Bakenhus and Petrović (arXiv 2307.02428, Algorithms 1 to 3).

From a centre x_t, a proposal is x_t + B(Y⁺ − Y⁻), where B holds the K moves and the 2K counts
Y± are independent Poisson draws with rates λ± = α± / β±. A batch makes J proposals. Each one that
finds a new point adds its Y± to α± and 1 to β±: the conjugate update of a Gamma prior. After I
batches the centre moves to a point that was just found, and the prior returns. That is one step,
and a run has T of them.
"""

import math
import numbers
from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from . import _checks, _proposals, _random
from ._checks import INT64_MAX, Array, Seed
from ._packing import PROPOSALS
from ._proposals import BATCHES, CENTRE, CREDITED, DRAWN, FIRST_NEW, Plan, State
from ._search import Search, restore
from ._store import Store, grow
from .errors import LimitError
from .fiber import Fiber, check_fiber
from .run import Run

MAX_RATE = 1e9  # past it, Poisson draws in double precision lose accuracy
PROTOCOLS = ("pseudocode", "authors")


def protocol_settings(protocol: str, moves: int) -> dict[str, Any]:
    """The prior and the update rule that the paper prints, or that its authors' scripts ran."""
    _checks.choice(protocol, "protocol", PROTOCOLS)
    if protocol == "authors":
        return {"alpha0": 1.0, "beta0": float(max(moves, 1)), "learn_from": "batch"}
    return {"alpha0": 1 / max(moves, 1), "beta0": 1.0, "learn_from": "new"}


class Sampler(Search):
    """The sampler, a piece at a time. It takes the arguments of `sample`.

    One seed gives one result, however the work is cut into pieces. Iterating yields the run after
    each step, up to `steps`; `step` and `advance` go on past that.

    >>> sampler = Sampler(fiber, samples=100, rng=0)
    >>> sampler.advance(batches=1)
    >>> sampler.centre, sampler.alpha, sampler.beta
    >>> run = sampler.advance(steps=10)
    """

    _settings: dict[str, Any]
    _plan: Plan
    _state: State
    _space: _proposals.Scratch
    _log: Array  # the counts of each finished batch
    _steps: int  # planned

    def __init__(
        self,
        fiber: Fiber,
        *,
        samples: Any = 100,
        iterations: int | None = None,
        steps: int = 5,
        alpha0: Any = None,
        beta0: Any = 1.0,
        pi: float = 1.0,
        learn_from: str | None = "new",
        rates: str = "mean",
        start: Any = None,
        rng: Seed = None,
    ) -> None:
        check_fiber(fiber)
        moves = fiber.sparse_basis.shape[1]
        sizes, iterations = _batch_sizes(samples, iterations)
        steps = _checks.count(steps, "steps")
        alpha = _per_move(1 / max(moves, 1) if alpha0 is None else alpha0, "alpha0", moves)
        beta = _per_move(beta0, "beta0", moves)
        if moves and not (alpha <= MAX_RATE * np.minimum(beta, 1e299)).all():
            raise ValueError(f"the prior rate alpha0 / beta0 must be at most {MAX_RATE:g}")
        if not isinstance(pi, numbers.Real) or not 0 <= pi <= 1:
            raise ValueError(f"pi must be a number from 0 to 1, not {pi!r}")
        _checks.choice(learn_from, "learn_from", ("new", "batch", None))
        _checks.choice(rates, "rates", ("mean", "draw"))
        root = fiber.x0.copy() if start is None else fiber._member(start, "start")

        self.fiber = fiber
        self._settings = {
            "samples": int(sizes[0]) if len(sizes) == 1 else sizes.tolist(),
            "iterations": iterations,
            "alpha0": _as_given(alpha0),
            "beta0": _as_given(beta0),
            "pi": float(pi),
            "learn_from": learn_from,
            "rates": rates,
            "rng": int(rng) if isinstance(rng, numbers.Integral) else None,
        }
        self._store = Store(root, fiber.sparse_basis, fiber._moves)
        self._plan = Plan(
            samples=sizes,
            iterations=iterations,
            alpha0=alpha,
            beta0=beta,
            alpha_sum=float(alpha.sum()) or 1.0,
            one_beta=bool((beta == beta[:1]).all()),
            pi=float(pi),
            rule=_proposals.RULES.index(learn_from),
            draw=rates == "draw",
            upper=fiber._upper,
            reach=int(fiber._moves.values.max(initial=1)),
        )
        self._aim(steps * iterations)
        self._steps = steps
        self._state = State(
            clock=np.zeros(_proposals.CLOCK_FIELDS, np.int64),
            random=_random.stream(_checks.generator(rng)),
            centre=root.copy(),
            counts=np.zeros(5, np.int64),
            credits=np.zeros(2 * moves, np.int64),
            urn=np.zeros(4096 + 16 * moves, np.uint32),
            rates=np.zeros(2 * moves),
            total=np.zeros(1),
        )
        self._state.clock[FIRST_NEW] = 1
        self._space = _proposals.scratch(self._plan, len(root))
        self._log = np.zeros((0, 5), np.int64)
        self._propose((0, 0))  # compile now, so that `seconds` is sampling alone

    @classmethod
    def _resuming(cls, run: Run, steps: int | None) -> Self:
        sampler = cls(run.fiber, **run.settings)
        state, size = sampler._state, len(run)
        sampler._store = store = run._store.prefix(size)
        for name, array in state._asdict().items():
            restore(array, run, name, below=max(len(state.rates), 1) if name == "urn" else None)
        batches = int(state.clock[BATCHES])
        if not (
            state.clock.min() >= 0
            and state.clock[CENTRE] < size
            and state.clock[FIRST_NEW] <= size
            and state.clock[_proposals.USABLE] <= len(state.urn)
            and state.clock[_proposals.MODE] <= _proposals.DIRECT
            and batches + (state.counts[PROPOSALS] > 0) == len(run._counts)
            and 0 <= state.total[0] < math.inf
        ):
            raise ValueError("this run cannot be resumed: its saved 'clock' is damaged")
        if "seen" in run._state:
            restore(store.seen[:size], run, "seen")
        sampler._log, sampler._seconds = run._counts[:batches].copy(), run.seconds
        if steps is not None:
            sampler._steps = batches // sampler._plan.iterations + _checks.count(steps, "steps")
        sampler._aim(sampler._steps * sampler._plan.iterations)
        return sampler

    def _aim(self, batches: int, proposals: int = INT64_MAX) -> None:
        """Set the goal: a number of batches or of proposals since the start."""
        sizes = self._plan.samples
        planned = proposals
        if proposals == INT64_MAX:
            rounds, rest = divmod(batches, len(sizes))
            planned = rounds * sum(sizes.tolist()) + sum(sizes[:rest].tolist())
        if planned > _checks.MAX_PROPOSALS:
            raise LimitError(
                f"samples × iterations × steps is {planned:,} proposals; "
                f"the limit is {_checks.MAX_PROPOSALS:,}"
            )
        self._goal, self._planned, self._stopped = (batches, proposals), planned, None

    def _propose(self, goal: tuple[int, int]) -> int:
        store = self._store
        return _proposals.advance(
            self._plan, self._state, store.points, store.moves, self._space, self._log, goal
        )

    def _slice(self) -> None:
        clock, store = self._state.clock, self._store
        if store.nbytes + self._log.nbytes > _checks.MAX_RUN_BYTES:
            self._stopped = "memory limit"
            return
        more = min(self._planned - int(clock[DRAWN]), 2560) + _proposals.GROUP
        store.reserve(more, len(self._space.pairs) + more // 2)
        grow(self, "_log", min(self._goal[0], int(clock[BATCHES]) + 512))
        if self._propose(self._goal) == _proposals.OVERFLOW:
            raise LimitError(
                "a proposal could take a cell past 64 bits; start from smaller counts, "
                "or lower alpha0"
            )
        if clock[DRAWN] >= self._planned:
            self._stopped = "steps"

    def _share_done(self) -> float:
        return int(self._state.clock[DRAWN]) / self._planned

    def _snapshot(self, stopped: str) -> Run:
        batches, iterations = int(self._state.clock[BATCHES]), self._plan.iterations
        counts, size = self._log[:batches], len(self._store)
        state = {name: array.copy() for name, array in self._state._asdict().items()}
        if self._state.counts[PROPOSALS]:
            counts = np.vstack([counts, self._state.counts])
        if self._state.counts[PROPOSALS] or batches % iterations:
            state["seen"] = self._store.seen[:size].copy()  # it matters within a step only
            stopped = "paused" if stopped == "steps" else stopped
        settings = self._settings | {"steps": max(self._steps, -(-len(counts) // iterations))}
        return Run(
            self.fiber, self._store, counts, iterations, "sample", settings, stopped,
            self._seconds, state,
        )  # fmt: skip

    def advance(
        self, steps: int | None = None, *, batches: int | None = None, proposals: int | None = None
    ) -> Run:
        """Go on for so many steps, batches or proposals, and return the run so far.

        A step or a batch that is under way counts as one.
        """
        if sum(amount is not None for amount in (steps, batches, proposals)) != 1:
            raise ValueError("give exactly one of steps, batches and proposals")
        done, iterations = int(self._state.clock[BATCHES]), self._plan.iterations
        if steps is not None:
            self._aim((done // iterations + _checks.count(steps, "steps")) * iterations)
        elif batches is not None:
            self._aim(done + _checks.count(batches, "batches"))
        else:
            drawn = int(self._state.clock[DRAWN])
            self._aim(INT64_MAX, drawn + _checks.count(proposals, "proposals"))
        try:
            return self.finish(progress=True)
        finally:
            self._aim(self._steps * iterations)
            if self._state.clock[DRAWN] >= self._planned:
                self._stopped = "steps"

    def step(self) -> Run:
        """Finish one step, and return the run so far."""
        return self.advance(1)

    def __iter__(self) -> Iterator[Run]:
        while not self._stopped:
            run = self.step()
            yield run
            if run.stopped == "memory limit":
                return

    @property
    def centre(self) -> Array:
        """x_t, the centre of the latest step. It moves when the next step begins."""
        return self._state.centre.copy()

    @property
    def alpha(self) -> Array:
        """The shapes of the latest step's Gamma posteriors: 2 × K, for + and −."""
        return (self._plan.alpha0 + self._state.credits).reshape(-1, 2).T

    @property
    def beta(self) -> Array:
        """The rate parameters of the latest step's Gamma posteriors: 2 × K."""
        return (self._plan.beta0 + self._state.clock[CREDITED]).reshape(-1, 2).T

    @property
    def proposal(self) -> Array:
        """The latest proposal, in the fiber or not."""
        codes, times = self._space.pairs[slice(*self._space.last)].T
        return self.centre + self.fiber.sparse_basis[:, codes // 2] @ (times * (-1) ** (codes % 2))

    def __repr__(self) -> str:
        drawn = self._state.clock[DRAWN]
        return f"<Sampler: {len(self._store):,} points after {drawn:,} proposals>"


def sample(
    fiber: Fiber,
    *,
    samples: Any = 100,
    iterations: int | None = None,
    steps: int = 5,
    alpha0: Any = None,
    beta0: Any = 1.0,
    pi: float = 1.0,
    learn_from: str | None = "new",
    rates: str = "mean",
    start: Any = None,
    rng: Seed = None,
    progress: bool = True,
) -> Run:
    """Discover points of a fiber with the paper's algorithm.

    The points are not a sample from any distribution, and a run that finds nothing new has not
    shown that nothing is left. An interrupt returns the run so far, with a warning.

    Parameters
    ----------
    samples
        J, the proposals in a batch; or one J for each iteration.
    iterations
        I, the batches in a step: 5 by default, or as many as `samples` lists.
    steps
        T, the number of centres.
    alpha0, beta0
        The Gamma prior of the rates: a number, one for each move, or 2 × K for + and −.
        `alpha0=None` is 1/K.
    pi
        The chance that the next centre is a point of the last step, not of the whole run.
    learn_from
        Which draws update the posterior: those `"new"` to the run, the first of each point in its
        `"batch"` (as the authors' scripts do), or None.
    rates
        Each batch uses the posterior `"mean"`, or a `"draw"` from the posterior.
    start
        The first centre; by default `fiber.x0`.
    rng
        A seed or a numpy Generator.
    progress
        Whether a run of over a second shows a progress bar.
    """
    sampler = Sampler(
        fiber, samples=samples, iterations=iterations, steps=steps, alpha0=alpha0, beta0=beta0,
        pi=pi, learn_from=learn_from, rates=rates, start=start, rng=rng,
    )  # fmt: skip
    return sampler._finish_or_keep(progress)


def _batch_sizes(samples: Any, iterations: Any) -> tuple[Array, int]:
    if iterations is not None:
        iterations = _checks.count(iterations, "iterations")
    if not isinstance(samples, list | tuple | range) and np.ndim(samples) == 0:
        return np.array([_checks.count(samples, "samples")]), iterations or 5
    sizes = [_checks.count(size, f"samples[{i}]") for i, size in enumerate(samples)]
    if not sizes or iterations not in (None, len(sizes)):
        raise ValueError(
            f"samples lists {len(sizes)} batch sizes, but iterations is {iterations}; "
            "give one size for each iteration"
        )
    return np.array(sizes), len(sizes)


def _per_move(value: Any, name: str, moves: int) -> Array:
    """A prior parameter for each code: +b_0, −b_0, +b_1, and so on."""
    if isinstance(value, numbers.Real | str | None):
        array = np.full(2 * moves, _checks.positive(value, name))
    else:
        try:
            array = np.broadcast_to(np.asarray(value, float), (2, moves)).T.flatten()
        except (TypeError, ValueError):
            raise ValueError(
                f"{name} must be a number, {moves} numbers (one for each move) or 2 × {moves}, "
                f"not {value!r:.60}"
            ) from None
    for code in np.flatnonzero(~((array >= 1e-290) & (array <= 1e290))):
        raise ValueError(
            f"{name} must be positive and finite (from 1e-290 to 1e290), "
            f"but is {array[code]} for move {code // 2}"
        )
    return array


def _as_given(value: Any) -> Any:
    return None if value is None else np.asarray(value, float).tolist()
