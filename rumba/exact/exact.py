"""Exact conditional tests of goodness of fit. `docs/exact-tests.md` gives the methods.

Given the sufficient statistic u = Ax, a table x of the fiber has probability in proportion to
∏ w_c^x_c / x_c!, whatever the model's parameters. The p-value is the probability of the tables
whose statistic is at least the observed one.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.clock import Deadline, OutOfTime
from .._base.powers import scientific
from .._base.progress import Report, progress_bar, warn
from .._base.types import Array, Seed
from ..errors import LimitError, UndecidedError
from ..fiber import Fiber, FiberLike, as_fiber
from ..inference import counting, laws
from ..inference.laws import Weights
from ..inference.sources import Sources
from . import montecarlo, statistics
from .model import fit_model
from .result import ExactTest, report_on
from .statistics import Statistic, UsersStatistic
from .summing import sum_over
from .tails import Tail

TRIAL_SECONDS = 1.0  # of listing, after which its speed is set against the size of the fiber
FASTEST = 1e8  # cells listed in a second; no listing is begun that would need more
SIZE_ERROR, SIZE_SHARE, SIZE_SECONDS = 0.3, 0.1, 2.0  # for that size: its error, and its time
ROUGH = 0.3  # a relative error of a p-value, past which "auto" would rather have it exactly


def exact_test(
    fiber: FiberLike | ArrayLike,
    statistic: str | UsersStatistic = "deviance",
    method: str = "auto",
    rng: Seed = None,
    *,
    weights: Weights = None,
    standard_error: float | None = None,
    max_seconds: float = 60.0,
    progress: bool = True,
) -> ExactTest:
    """Test whether the observed table, `fiber.x0`, fits the model that the fiber stands for.

    Parameters
    ----------
    fiber
        A fiber; or a table, as lists, an array, a pandas table or a path, to test independence.
    statistic
        "deviance", "pearson", "probability" (rarer tables are more extreme), or a function of a
        point, as a flat array, whose large values are extreme.
    method
        "enumerate" is exact, "direct" draws two-way tables independently, and "mcmc" runs Markov
        chains. "auto" takes the first of these that suits, and goes on to an exact answer if
        the draws leave it open and that is in reach.
    weights
        None gives a table the weight 1 / ∏ x!, one number w for each cell gives it ∏ wˣ / x!,
        and "uniform" gives all tables the same.
    standard_error
        Draw until the p-value is this precise. By default that is 0.005, and for a small p-value
        a tenth of it, if that takes only seconds.
    max_seconds
        The budget. Past it, or after an interrupt, the result so far comes with a warning.
    """
    fiber = (
        Fiber.from_table(fiber) if isinstance(fiber, list | tuple | np.ndarray) else as_fiber(fiber)
    )
    if not callable(statistic):
        checks.choice(statistic, "statistic", statistics.NAMES)
    if standard_error is not None:
        standard_error = checks.positive(standard_error, "standard_error")
    deadline, rng = Deadline(checks.positive(max_seconds, "max_seconds")), checks.generator(rng)
    laws.check_counts(fiber)
    sources = Sources(fiber, laws.read_law(weights, fiber), method, deadline)
    model = fit_model(sources)
    measure = statistics.make(statistic, fiber.x0, sources.law, model)
    with progress_bar("exact test", progress) as report:
        tail = _Finder(sources, measure, rng, report).tail(standard_error)
    test = report_on(tail, statistic, measure, model, sources)
    if test.warning:
        warn(test.warning)
    return test


class _Finder:
    """Chooses between summing and drawing."""

    def __init__(
        self, sources: Sources, statistic: Statistic, rng: np.random.Generator, report: Report
    ) -> None:
        self._sources, self._statistic, self._rng, self._report = sources, statistic, rng, report
        self._fiber, self._deadline = sources.fiber, sources.deadline

    def tail(self, error: float | None) -> Tail:
        """The p-value, by the method that was asked for."""
        sources = self._sources
        if (pieces := sources.few_points(self._deadline.seconds)) is not None:
            return self._sum(iter(pieces))
        if sources.method == "enumerate":
            return self._sum(self._while_in_reach())
        tail = self._draw(error)
        is_open = tail.is_upper_limit or not tail.error < ROUGH * tail.pvalue or tail.is_constant
        if sources.method == "auto" and is_open and not tail.stopped:
            with suppress(LimitError, UndecidedError, KeyboardInterrupt):
                self._refuse_if_slower_than(FASTEST / len(self._fiber.x0))
                return self._sum(self._while_in_reach())
        return tail

    def _sum(self, pieces: Iterator[Array]) -> Tail:
        return sum_over(pieces, self._statistic, self._sources.law, self._fiber.x0)

    def _draw(self, error: float | None) -> Tail:
        try:
            if self._sources.has_no_freedom():
                return self._sum(iter([self._fiber.x0[None]]))
            source = self._sources.random_points(self._rng)
        except OutOfTime:
            return montecarlo.nothing_drawn("mcmc", "it reached max_seconds")
        estimator = montecarlo.Estimator(source, self._statistic, self._deadline, self._report)
        return estimator.run(error)

    def _while_in_reach(self) -> Iterator[Array]:
        """All points, unless it turns out that they cannot be listed in time."""
        began, found, has_looked = self._deadline.spent, 0, False
        for piece in self._sources.all_points(self._report):
            yield piece
            found += len(piece)
            seconds = self._deadline.spent - began
            if seconds > TRIAL_SECONDS and not has_looked:
                has_looked = True
                self._refuse_if_slower_than(3 * (found + 1) / seconds)  # it may yet speed up
                if math.isnan(self._log10_size) and self._sources.method == "auto":
                    raise UndecidedError("the size of the fiber is unknown")

    def _refuse_if_slower_than(self, points_a_second: float) -> None:
        if self._log10_size > math.log10(points_a_second * self._deadline.left + 1):
            raise LimitError(
                f"the fiber has about {scientific(self._log10_size)} points, too many to list in "
                f'{self._deadline.seconds:g} s; use method="mcmc" or "auto"'
            )

    @cached_property
    def _log10_size(self) -> float:
        """Roughly, of the points to be listed. NaN if nothing is known."""
        if line := self._sources.line:
            return math.log10(line.likely_part(self._sources.law).size)
        deadline = self._deadline.part(SIZE_SHARE, SIZE_SECONDS)
        size, interrupted = counting.estimate(
            self._fiber, SIZE_ERROR, deadline, self._rng, self._report
        )
        if interrupted:
            raise KeyboardInterrupt
        return size.log10
