"""The number of points in a fiber. `docs/sizes.md` gives the method and its limits.

Under fitted geometric cells, every point of the fiber has the same chance e^−H (Barvinok and
Hartigan 2010). So the size is e^H times the chance that Ax = u, which annealing estimates.
"""

import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._base import checks
from .._base.clock import Deadline, OutOfTime, cores
from .._base.pages import summary
from .._base.powers import amount, scientific
from .._base.progress import Report, progress_bar, warn
from .._base.types import Seed
from ..errors import LimitError, UndecidedError
from ..fiber import Fiber, FiberLike, as_fiber
from . import latte, listed
from .annealing import Effort, Population
from .interior import Interior, cell_limits
from .laws import Law
from .penalty import Penalty

METHODS = {
    "enumerate": "exact, by listing the points",
    "anneal": "estimated by annealing",
    "latte": "exact, by LattE",
}
FIRST_EFFORT = Effort(particles=128, sweeps=2, pace=0.23)  # that pace keeps 95% of the weight
LEAST_EFFORT, LEAST_EFFORT_RUNS = FIRST_EFFORT._replace(particles=32), 2  # for a lower limit
LIMIT_RISK = 0.01  # the chance that a lower limit is wrong
LEVELS = 5  # of effort; each has twice the particles and twice the sweeps of the last
BATCH = 8  # runs between two looks at the result
LEAST_RUNS, FEWEST_USABLE = 16, 4  # for a standard error, and for one when time has run out
# Runs whose logarithms to base 10 have a larger standard deviation are skewed, and their mean runs
# low. Past the first value the effort is raised; past the second there is no standard error.
STEADY, USABLE = 0.16, 0.25
MAX_POOLED = 2000  # moves in a basis; more than that are used as they are
MAX_NUMBERS = 2**27  # in one population: 1 GiB
FIRST_LISTING = 2.0  # seconds for listing, before anything is known of the size
LIST_WHEN_BELOW, LIST_SHARE = 7.3, 0.25  # an estimated log₁₀ of points × cells; and of the time


@dataclass(frozen=True, repr=False)
class FiberSize:
    """The result of `count`."""

    log10: float
    """The logarithm of the size, to base 10."""
    standard_error: float
    """Of `log10`: 0 if the size is exact, and NaN if the estimate cannot be trusted."""
    exact: int | None
    method: str
    """One of "enumerate", "anneal" and "latte"."""
    warning: str | None = None

    def __str__(self) -> str:
        if math.isnan(self.standard_error):
            return "unknown"
        return f"{self.exact:,}" if self.exact else amount(self.log10, None)

    def __repr__(self) -> str:
        error = f", log₁₀ = {self.log10:.3f} ± {self.standard_error:.2g}"
        return f"<FiberSize: {self}{error if self.standard_error > 0 else ''}; {self.method}>"

    def _repr_html_(self) -> str:
        facts = {"points": str(self), "method": METHODS[self.method]}
        if self.standard_error > 0:
            low, high = (scientific(self.log10 + z * self.standard_error) for z in (-2, 2))
            facts["± 2 standard errors"] = f"{low} to {high}"
        if self.warning:
            facts["warning"] = self.warning
        return summary("Size of the fiber", facts)


def _exactly(size: int, method: str) -> FiberSize:
    return FiberSize(math.log10(size), 0.0, size, method)


def count(
    fiber: FiberLike,
    method: str = "auto",
    standard_error: float = 0.05,
    max_seconds: float = 60.0,
    rng: Seed = None,
    *,
    progress: bool = True,
) -> FiberSize:
    """How many points a bounded fiber has: exactly if that is quick, and otherwise an estimate.

    Parameters
    ----------
    method
        "enumerate" lists the points, "anneal" estimates, and "latte" runs LattE, which is exact
        in low dimension. "auto" lists a small fiber, and anneals for any other.
    standard_error
        Of the logarithm to base 10: 0.05 is about 12%.
    max_seconds
        The budget. Past it, or after an interrupt, the estimate so far comes with a warning. The
        exact methods raise `UndecidedError`.
    """
    fiber = as_fiber(fiber)
    checks.choice(method, "method", ("auto", *METHODS))
    standard_error = checks.positive(standard_error, "standard_error")
    deadline, rng = Deadline(checks.positive(max_seconds, "max_seconds")), checks.generator(rng)
    limits = cell_limits(fiber)
    with progress_bar("count", progress) as report:
        if method == "latte":
            return _exactly(latte.count(fiber, limits, deadline, report), method)
        if method == "enumerate":
            return _exactly(listed.size(fiber, limits, deadline, report), method)
        if method == "auto":
            known = listed.size_if_small(fiber, limits, deadline, FIRST_LISTING)
            if known:
                return _exactly(known, "enumerate")
        size, was_interrupted = estimate(fiber, standard_error, deadline, rng, report)
        is_small = size.log10 + math.log10(len(limits)) < LIST_WHEN_BELOW
        if method == "auto" and not was_interrupted and (size.warning or is_small):
            with suppress(LimitError, UndecidedError, KeyboardInterrupt):
                rest = deadline if size.warning else deadline.part(LIST_SHARE)
                return _exactly(listed.size(fiber, limits, rest, report), "enumerate")
    if size.warning:
        warn(size.warning)
    return size


def estimate(
    fiber: Fiber, error: float, deadline: Deadline, rng: np.random.Generator, report: Report
) -> tuple[FiberSize, bool]:
    """The size by annealing, and whether the user interrupted. Nothing is printed."""
    levels: list[list[float]] = []  # the log₁₀ of the size from each run, at each effort
    stopped = None
    try:
        interior = Interior(fiber, cell_limits(fiber), deadline)
        if not interior.dimension:
            return _exactly(1, "enumerate"), False
        _Annealer(interior, deadline, rng, report).work(levels, error)
    except OutOfTime:
        stopped = "it reached max_seconds"
    except KeyboardInterrupt:
        stopped = "it was interrupted"
    except LimitError as limit:
        stopped = str(limit)
    return _verdict(levels, error, stopped), stopped == "it was interrupted"


def lower_limit(fiber: Fiber, rng: Seed) -> float:
    """A log₁₀ that the size passes with 99% confidence, from a little work of a fixed amount.

    However much the runs disagree, their mean is unbiased. So by Markov's inequality, it is over
    100 times the size with a chance of at most 1%.
    """
    deadline = Deadline(math.inf)
    interior = Interior(fiber, cell_limits(fiber), deadline)
    if not interior.dimension:
        return 0.0
    annealer = _Annealer(interior, deadline, checks.generator(rng), lambda share, note: None)
    log10 = _mean(annealer.few_runs()) + math.log10(LIMIT_RISK)
    return float(log10) if log10 > 0 else 0.0


class _Annealer:
    """Independent runs, on all cores. Each has its own seed, so the cores do not matter."""

    def __init__(
        self, interior: Interior, deadline: Deadline, rng: np.random.Generator, report: Report
    ) -> None:
        self._interior, self._deadline, self._rng, self._report = interior, deadline, rng, report
        law = Law(np.zeros(len(interior.is_open)), is_uniform=True)
        moves = interior.moves if interior.dimension <= MAX_POOLED else interior.basis
        deadline.check()
        self._penalty = Penalty(interior, law, moves)
        fit = self._penalty.fit
        largest_sums = abs(self._penalty.rows).astype(float) @ interior.upper
        if largest_sums.max(initial=0) > checks.SAFE_SUM:
            raise LimitError("the sums of the cells could pass 64 bits")
        self._entropy = (fit.constants - fit.logs * interior.x).sum()  # H
        self._stop, self._note = threading.Event(), "pilot run"

    def work(self, levels: list[list[float]], error: float) -> None:
        """Add runs to `levels` until they agree, and their mean is precise enough."""
        effort = FIRST_EFFORT
        while len(levels) < LEVELS:
            if effort.particles * len(self._interior.x) > MAX_NUMBERS:
                raise LimitError("more particles would not fit in memory")
            pilot = Population(self._interior, self._penalty, effort, self._rng, self._check)
            betas = pilot.explore()
            runs: list[float] = []
            levels.append(runs)
            self._add_batch(runs, effort, betas)
            while _spread(runs) <= (STEADY if len(runs) <= LEAST_RUNS else USABLE):
                if len(runs) >= LEAST_RUNS and _standard_error(runs) <= error:
                    return
                self._note = f"log₁₀ ≈ {_mean(runs):.2f}"
                self._add_batch(runs, effort, betas)
            effort = effort._replace(particles=2 * effort.particles, sweeps=2 * effort.sweeps)

    def few_runs(self) -> list[float]:
        """Too few for a standard error."""
        pilot = Population(self._interior, self._penalty, LEAST_EFFORT, self._rng, self._check)
        runs: list[float] = []
        self._add_batch(runs, LEAST_EFFORT, pilot.explore(), LEAST_EFFORT_RUNS)
        return runs

    def _check(self) -> None:
        self._report(self._deadline.share_spent, self._note)
        self._deadline.check()

    def _add_batch(
        self, runs: list[float], effort: Effort, betas: list[float], size: int = BATCH
    ) -> None:
        seeds = self._rng.integers(2**63, size=size)
        with ThreadPoolExecutor(cores()) as pool:
            try:
                for future in [pool.submit(self._run, effort, betas, seed) for seed in seeds]:
                    while not wait([future], timeout=0.05).done:
                        self._check()
                    runs.append(future.result())
                self._check()
            except BaseException:
                self._stop.set()
                raise

    def _run(self, effort: Effort, betas: list[float], seed: int) -> float:
        def check() -> None:
            if self._stop.is_set():
                raise OutOfTime

        rng = np.random.default_rng(seed)
        population = Population(self._interior, self._penalty, effort, rng, check)
        population.follow(betas)
        return (self._entropy + population.log_chance) / math.log(10)


def _mean(runs: list[float]) -> float:
    """The log₁₀ of the mean size. It is the sizes that are unbiased, and not their logs."""
    if max(runs, default=-math.inf) == -math.inf:
        return math.nan
    return max(runs) + math.log10(np.mean(10 ** (np.array(runs) - max(runs))))


def _spread(runs: list[float]) -> float:
    return float(np.std(runs, ddof=1)) if len(runs) > 1 and np.isfinite(runs).all() else math.inf


def _standard_error(runs: list[float]) -> float:
    """Of `_mean`, widened by Student's t so that twice it still covers 95%."""
    relative = np.std(10 ** (np.array(runs) - _mean(runs)), ddof=1) / math.sqrt(len(runs))
    widening = special.stdtrit(len(runs) - 1, special.ndtr(2)) / 2
    return max(float(widening * relative / math.log(10)), 1e-9)


def _verdict(levels: list[list[float]], error: float, stopped: str | None) -> FiberSize:
    """The estimate from the greatest effort that has enough runs."""
    usable = [runs for runs in levels if len(runs) >= FEWEST_USABLE]
    runs = usable[-1] if usable else levels[-1] if levels else []
    log10, doubt = _mean(runs), None
    if not usable:
        doubt = f"only {len(runs)} runs were finished"
    elif not np.isfinite(runs).all():
        doubt = "some runs never reached the fiber, which may be thin, as for a knapsack"
    elif _spread(runs) > USABLE:
        doubt = f"independent runs disagree, from 10^{min(runs):.1f} to 10^{max(runs):.1f}"
    elif log10 < -3 * _standard_error(runs):
        doubt = "the runs found less than the one point that is known"
    remarks = []
    if doubt:
        remarks.append(f"the size is not reliable: {doubt}")
    if stopped and (doubt or _standard_error(runs) > error or "interrupted" in stopped):
        remarks.append(f"the count stopped early: {stopped}")
    return FiberSize(
        log10=max(float(log10), 0.0) if math.isfinite(log10) else math.nan,
        standard_error=math.nan if doubt else _standard_error(runs),
        exact=None,
        method="anneal",
        warning="; ".join(remarks) or None,
    )
