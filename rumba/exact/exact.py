"""Exact conditional tests of goodness of fit. `docs/exact-tests.md` gives the methods.

Given the sufficient statistic u = Ax, a table x of the fiber has probability in proportion to
∏ w_c^x_c / x_c!, whatever the model's parameters. The p-value is the probability of the tables
whose statistic is at least the observed one.
"""

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.clock import EarlyStop
from .._base.progress import budget, warn
from .._base.types import Seed
from ..errors import LimitError, UndecidedError
from ..fiber import Fiber, FiberLike, as_fiber
from ..inference import laws
from ..inference.laws import Weights
from ..inference.sources import Sources
from ..solvers.choice import THOROUGH
from ..solvers.trellis import Trellis
from . import montecarlo, statistics
from .model import fit_model
from .network import Network
from .result import ExactTest, report_on
from .statistics import Asked, Statistic
from .tails import NOTHING, Tail

# A user's function is called for so many points at once; if draws leave p open; and at most.
SOME_POINTS, MANY_POINTS, MAX_POINTS = 500_000, 5_000_000, 20_000_000
ROUGH = 0.3  # a relative error of a p-value, past which "auto" would rather have it exactly


def exact_test(
    fiber: FiberLike | ArrayLike,
    statistic: Asked = "deviance",
    method: str = "auto",
    rng: Seed = None,
    *,
    alternative: str | None = None,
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
        "deviance", "pearson" or "probability" (rarer tables are more extreme) measure misfit of any
        kind. "trend" is the sum of row rank × column rank × count over the first two axes, or over
        the only two whose association the model leaves free. An array s with a number for each cell
        stands for the sum of s × x. A function is given a point as a flat array, and returns a
        number.
    method
        "enumerate" is exact, "direct" draws two-way tables independently, and "mcmc" runs Markov
        chains. "auto" is exact if the fiber's trellis is narrow enough, and otherwise takes the
        next of these that suits.
    rng
        A seed or a numpy Generator, for an estimate. The same seed gives the same result.
    alternative
        For "trend", scores or a function: "greater" or "less" for a one-sided test, or "two-sided"
        to go by distance from the null mean. The default is "two-sided", but for a function it is
        "greater". With "trend", "greater" is a positive association.
    weights
        None gives a table the weight 1 / ∏ x!, one number w for each cell gives it ∏ wˣ / x!,
        and "uniform" gives all tables the same.
    standard_error
        If the p-value is estimated, draw until it is this precise. By default that is 0.005, and
        for a small p-value a tenth of it, as far as 40,000 effective draws reach.
    max_seconds
        The budget. Past it, or after an interrupt, the result so far comes with a warning.
    progress
        Whether a call of over a second shows a progress bar.

    Returns
    -------
    ExactTest

    References
    ----------
    Mehta and Patel (1983), A network algorithm for performing Fisher's exact test in r × c
    contingency tables, Journal of the American Statistical Association 78.

    Diaconis and Sturmfels (1998), Algebraic algorithms for sampling from conditional distributions,
    Annals of Statistics 26.

    Examples
    --------
    >>> job = rumba.datasets.fiber("job-satisfaction")
    >>> round(rumba.exact_test(job, "probability").pvalue, 7)
    0.7826849
    >>> round(rumba.exact_test(job, "trend", alternative="greater").pvalue, 7)
    0.0481414
    """
    fiber = (
        Fiber.from_table(fiber) if isinstance(fiber, list | tuple | np.ndarray) else as_fiber(fiber)
    )
    asked, rng = statistics.read(statistic, alternative, fiber), checks.generator(rng)
    if standard_error is not None:
        standard_error = checks.positive(standard_error, "standard_error")
    laws.check_counts(fiber)
    with budget("exact test", max_seconds, progress) as deadline:
        sources = Sources(fiber, laws.read_law(weights, fiber), method, deadline)
        model = fit_model(sources)
        measure = statistics.make(asked, alternative, sources, model)
        tail = _tail(sources, measure, standard_error, rng)
    test = report_on(tail, measure, model, sources)
    if test.warning:
        warn(test.warning)
    return test


def _tail(
    sources: Sources, statistic: Statistic, error: float | None, rng: np.random.Generator
) -> Tail:
    """The p-value: on the trellis if there is one, and otherwise from draws."""

    def exactly(trellis: Trellis | None, most_points: int) -> Tail | None:
        if trellis and (statistic.is_sum or trellis.size <= most_points):
            return Network(trellis, statistic, sources).tail(error, rng)
        return None

    # A large count in another cell's place would cost the terms their accuracy.
    is_small, tail = sources.fiber.x0.max() < laws.SMALL_COUNT, None
    alike = statistic.treats_cells_alike and sources.is_independence and is_small
    with EarlyStop() as stop:
        trellis = sources.trellis(alike=alike)
        if tail := exactly(trellis, MAX_POINTS if sources.method == "enumerate" else SOME_POINTS):
            return tail
        if sources.method == "enumerate":
            raise LimitError('the fiber\'s points are too many to list; use method="auto"')
        tail = montecarlo.estimate(sources.random_points(trellis, rng), statistic, sources, error)
        is_open = tail.is_upper_limit or not tail.error < ROUGH * tail.pvalue or tail.is_constant
        if is_open and not tail.stopped:
            trellis = sources.trellis(THOROUGH, alike) if tail.warning else trellis
            return exactly(trellis, MANY_POINTS) or tail
        return tail
    if sources.method == "enumerate" and not stop.is_interrupt:
        raise UndecidedError(
            'the sum was not over in time; raise max_seconds=, or use method="auto"'
        )
    return tail or NOTHING._replace(stopped=stop.reason)
