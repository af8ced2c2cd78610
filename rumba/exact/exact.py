"""Exact conditional tests of goodness of fit. `docs/exact-tests.md` gives the methods.

Given the sufficient statistic u = Ax, a table x of the fiber has probability in proportion to
∏ w_c^x_c / x_c!, whatever the model's parameters. The p-value is the probability of the tables
whose statistic is at least the observed one.
"""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from .._base import checks
from .._base.pages import summary, table_html
from .._base.types import Array, Seed
from ..discovery import discover
from ..errors import LimitError, UndecidedError
from ..fiber import Fiber, as_fiber, cells, polytope
from ..inference import fitting
from . import montecarlo
from .montecarlo import Statistic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIES = 1e-9  # statistics this close, relatively, count as equal
MAX_COUNT = 2**32  # past it, differences of log factorials lose their accuracy
NAMES = {"deviance": "deviance G²", "pearson": "Pearson X²", "probability": "−log weight"}
METHODS = {
    "enumerate": "all {:,} tables of the fiber",
    "direct": "{:,} independent random tables",
    "mcmc": f"{{:,}} draws from {montecarlo.CHAINS} Markov chains",
}


@dataclass(frozen=True, eq=False)
class ExactTest:
    """The result of `exact_test`."""

    statistic: float
    """Its observed value. For "probability", minus the log of the table's unnormalised weight."""
    pvalue: float
    standard_error: float
    """0 when enumerated, and NaN when the chains cannot be trusted."""
    method: str
    """One of "enumerate", "direct" and "mcmc"."""
    mid_pvalue: float
    """The p-value with ties counted by half."""
    asymptotic_pvalue: float | None
    """From the χ² distribution, or None where that does not apply."""
    df: int
    effective_draws: float | None
    warning: str | None
    fitted: pd.DataFrame | pd.Series = field(repr=False)
    residuals: pd.DataFrame | pd.Series = field(repr=False)
    """Pearson's: (observed − fitted) / √fitted."""
    _name: str = field(repr=False)
    _no_asymptotics: str = field(repr=False)
    _closed: int = field(repr=False)  # cells that are the same in every table
    _null: tuple[Array, Array] = field(repr=False)  # values of the statistic, and their chances

    def plot(self, ax: Any = None) -> "Figure":
        """The null distribution, with the observed value and the χ² curve."""
        from .picture import null_distribution

        return null_distribution(self, ax)

    def _repr_html_(self) -> str:
        exact = f"{self.pvalue:.4g}"
        if math.isnan(self.standard_error):
            exact = f"not reliable (the draws so far give {self.pvalue:.1g})"
        elif self.standard_error:
            exact = f"{self.pvalue:.3g} ± {self.standard_error:.2g} (one standard error)"
        asymptotic = f"does not apply: {self._no_asymptotics}"
        if self.asymptotic_pvalue is not None:
            asymptotic = f"{self.asymptotic_pvalue:.4g} on {self.df} degrees of freedom"
            if self._closed:
                asymptotic += f", leaving out {self._closed} cells that are fitted at a bound"
        facts = {self._name: f"{self.statistic:.6g}", "exact p": exact}
        if not math.isnan(self.standard_error):
            facts["mid-p"] = f"{self.mid_pvalue:.3g}"
        facts["χ² approximation"] = asymptotic
        facts["method"] = f"{self.method}: " + METHODS[self.method].format(len(self._null[0]))
        if self.warning:
            facts["warning"] = self.warning
        page = summary("Exact conditional test", facts)
        for title, table in (("fitted values", self.fitted), ("Pearson residuals", self.residuals)):
            page += f"<details><summary>{title}</summary>{table_html(table)}</details>"
        return page


def exact_test(
    fiber: Fiber,
    statistic: str | Callable[[Array], float] = "deviance",
    method: str = "auto",
    rng: Seed = None,
    *,
    weights: Any = None,
    standard_error: float | None = None,
    max_seconds: float = 60.0,
    progress: bool = True,
) -> ExactTest:
    """Test whether the observed table, `fiber.x0`, fits the model that the fiber stands for.

    Parameters
    ----------
    statistic
        "deviance", "pearson", "probability" (rarer tables are more extreme), or a function of a
        point, as a flat array, whose large values are extreme.
    method
        "enumerate" is exact, "direct" draws two-way tables independently, and "mcmc" runs Markov
        chains. "auto" takes the first of these that suits.
    weights
        None gives a table the weight 1 / ∏ x!, one number w for each cell gives it ∏ wˣ / x!,
        and "uniform" gives all tables the same.
    standard_error
        Draw until the p-value is this precise. By default that is 0.005, and for a small p-value
        a tenth of it, if that takes only seconds.
    max_seconds
        The budget. Past it, or after an interrupt, the result so far comes with a warning.
    """
    fiber = as_fiber(fiber)
    if not callable(statistic):
        checks.choice(statistic, "statistic", NAMES)
    checks.choice(method, "method", ("auto", *METHODS))
    if standard_error is not None:
        standard_error = checks.positive(standard_error, "standard_error")
    max_seconds, rng = checks.positive(max_seconds, "max_seconds"), checks.generator(rng)
    offset = _log_weights(weights, fiber)
    if fiber.x0.max() > MAX_COUNT:
        raise LimitError(f"a cell holds {fiber.x0.max():,}; an exact test allows {MAX_COUNT:,}")
    polytope.proven_bounds(fiber.sparse_A, fiber.u, fiber.ceiling)  # refuses an unbounded fiber
    direct = weights is None and montecarlo.is_two_way_independence(fiber) and fiber.x0.any()
    if method == "direct" and not direct:
        raise ValueError('method="direct" is for two-way independence with the default weights')

    points = search = None
    if method in ("auto", "enumerate"):
        points = _listed(fiber, method == "auto", max_seconds, progress)
        method = "enumerate" if points is not None else "direct" if direct else "mcmc"
    if method == "mcmc":
        search = discover(fiber, 50_000, max_seconds / 4, rng, progress=progress)
    fit = fitting.fit(
        fiber,
        np.zeros(len(fiber.x0)) if offset is None else offset,
    )
    measure = _measure(statistic, fit.means, offset)
    observed = float(measure(fiber.x0[None])[0])
    tie = _tie(statistic, observed, fiber.x0)

    if points is not None:
        values = _in_pieces(measure, points)
        chances = special.softmax(-_in_pieces(_measure("probability", fit.means, offset), points))
        pvalue, error = min(float(chances[values >= observed - tie].sum()), 1.0), 0.0
        effective = warning = None
    else:
        source: Any = (
            montecarlo.Chains(search, fit.is_open, fit.means, offset, measure, rng)
            if search
            else montecarlo.Direct(fiber, measure, rng)
        )
        deadline = time.perf_counter() + max_seconds
        drawn, stopped = montecarlo.estimate(
            source, observed - tie, standard_error, deadline, progress
        )
        values, pvalue, error, effective, doubt = drawn
        chances = np.broadcast_to(1 / len(values), len(values))
        remarks = {"the p-value is not reliable": doubt, "the test stopped early": stopped}
        warning = "; ".join(f"{what}: {why}" for what, why in remarks.items() if why) or None
        if warning:
            warnings.warn(warning, stacklevel=2)

    tied = chances[(values >= observed - tie) & (values <= observed + tie)].sum()
    obstacle = _obstacle(statistic, offset, fit)
    residuals = (fiber.x0 - fit.means) / np.sqrt(np.where(fit.means > 0, fit.means, 1))
    return ExactTest(
        statistic=observed,
        pvalue=float(pvalue),
        standard_error=error,
        method=method,
        mid_pvalue=float(pvalue - tied / 2),
        asymptotic_pvalue=None if obstacle else float(special.chdtrc(fit.df, max(observed, 0))),
        df=fit.df,
        effective_draws=effective,
        warning=warning,
        fitted=fiber.table(fit.means),
        residuals=fiber.table(residuals),
        _name=getattr(statistic, "__name__", "statistic")
        if callable(statistic)
        else NAMES[statistic],
        _no_asymptotics=obstacle,
        _closed=int((~fit.is_open).sum()),
        _null=(values, chances),
    )


def _log_weights(weights: Any, fiber: Fiber) -> Array | None:
    """log w for each cell, or None for the uniform distribution."""
    if weights is None or isinstance(weights, str):
        checks.choice(weights, "weights", (None, "uniform"))
        return None if weights else np.zeros(len(fiber.x0))
    if fiber.labels and isinstance(weights, pd.DataFrame | pd.Series):
        weights = cells.per_cell(weights, "weights", fiber.labels)
    given = checks.rectangular(weights, "weights").ravel().tolist()
    if len(given) != len(fiber.x0):
        raise ValueError(f"weights has {len(given)} entries, but there are {len(fiber.x0)} cells")
    return np.log([checks.positive(w, f"weights[{cell}]") for cell, w in enumerate(given)])


def _listed(fiber: Fiber, if_cheap: bool, seconds: float, progress: bool) -> Array | None:
    limit = min(500_000, 20_000_000 // len(fiber.x0)) if if_cheap else 5_000_000
    try:
        return fiber.enumerate(
            limit, max_seconds=seconds / (3 if if_cheap else 1), progress=progress
        )
    except (LimitError, UndecidedError) as error:
        if if_cheap:
            return None
        cause = str(error).split(";")[0]
        raise type(error)(f'{cause}; use method="mcmc" or "auto"') from None


def _in_pieces(measure: Statistic, points: Array) -> Array:
    return np.concatenate(
        [measure(piece) for piece in np.array_split(points, points.size // 2**20 + 1)]
    )


def _measure(statistic: Any, means: Array, offset: Array | None) -> Statistic:
    """The statistic as a function of many points, one in each row."""
    safe = np.where(means > 0, means, 1)  # a cell that is fitted at 0 is 0 in every table

    def users(points: Array) -> Array:
        values = np.empty(len(points))
        for row, x in enumerate(points):
            value = statistic(x.copy())
            if np.ndim(value) or np.asarray(value).dtype.kind not in "biuf" or np.isnan(value):
                raise ValueError(
                    f"statistic must return one number, but gave {value!r:.60} for {x}"
                )
            values[row] = value
        return values

    if callable(statistic):
        return users
    if statistic == "deviance":
        return lambda x: 2 * (special.xlogy(x, x / safe) - (x - means)).sum(axis=1)
    if statistic == "pearson":
        return lambda x: ((x - means) ** 2 / safe).sum(axis=1)
    if offset is None:
        return lambda x: np.zeros(len(x))
    return lambda x: (special.gammaln(x + 1) - x * offset).sum(axis=1)


def _tie(statistic: Any, observed: float, x0: Array) -> float:
    """How far below the observed value a statistic still counts as equal to it."""
    if not math.isfinite(observed):
        return 0.0
    if statistic == "probability":  # a log, so its difference is the weights' relative one
        return TIES + 2e-15 * max(abs(observed), special.gammaln(x0 + 1).sum())
    if callable(statistic):  # of unknown scale, so nothing absolute is added
        return TIES * abs(observed)
    return TIES * abs(observed) + 1e-12 + 2e-15 * x0.sum()


def _obstacle(statistic: Any, offset: Array | None, fit: fitting.Fit) -> str:
    """Why the χ² approximation does not apply, if it does not."""
    if statistic not in ("deviance", "pearson"):
        return "it holds for the deviance and Pearson's statistic only"
    if offset is None:
        return "the weights are uniform"
    if fit.truncated:
        return "upper bounds restrict the cells"
    return "" if fit.df else "no degree of freedom is left"
