"""The result of a test, and what it says of itself."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from .._base.pages import printable, summary, table_html
from .._base.types import Labelled
from ..fiber.totals import NOTE
from ..inference.sources import Sources
from .model import Model
from .statistics import NAMES, Statistic
from .tails import Tail

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class ExactTest:
    """The result of `exact_test`. In a notebook it shows itself as a summary.

    Examples
    --------
    >>> test = rumba.exact_test([[8, 1, 4], [2, 9, 2]])
    >>> round(test.statistic, 2), test.df, round(test.pvalue, 4), test.method
    (11.9, 2, 0.0111, 'enumerate')
    """

    statistic: float
    """Its observed value. For "probability", minus the log of the table's unnormalised weight."""
    pvalue: float
    is_upper_limit: bool
    """Whether the p-value is only known to be below `pvalue`, as when no draw was as extreme."""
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
    fitted: Labelled
    residuals: Labelled
    """Pearson's: (observed − fitted) / √fitted."""
    _name: str = field(repr=False)
    _asymptotics: str = field(repr=False)  # in words
    _tail: Tail = field(repr=False)
    _reading: str = field(repr=False)

    def _pvalue_text(self) -> str:
        if math.isnan(self.standard_error):
            sign = "<" if self.is_upper_limit else "≈"
            return f"not reliable (the draws so far give p {sign} {self.pvalue:.1g})"
        if self.is_upper_limit:
            return f"p < {self.pvalue:.2g}"
        if self.standard_error:
            return f"p = {self.pvalue:.3g} ± {self.standard_error:.2g}"
        return f"p = {self.pvalue:.4g}"

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """A histogram of the null distribution, with the observed value and the χ² curve.

        Parameters
        ----------
        ax
            Existing axes to draw on.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> figure = rumba.exact_test([[8, 1, 4], [2, 9, 2]]).plot()
        """
        from .picture import null_distribution

        text = self._pvalue_text()
        title = "Not reliable" if math.isnan(self.standard_error) else f"Exact {text}"
        curve = None if self.asymptotic_pvalue is None else (self.df, self.asymptotic_pvalue)
        return null_distribution(self._tail, self.statistic, title, self._name, curve, ax)

    def __repr__(self) -> str:
        statistic = f"{self._name} = {self.statistic:.6g}"
        facts = "; ".join(filter(None, [self._pvalue_text(), self.method, self._reading]))
        return printable(f"<ExactTest: {statistic}, df = {self.df}, {facts}>")

    def _repr_html_(self) -> str:
        exact = self._pvalue_text()
        if self.standard_error > 0:
            exact += (
                " (with 95% confidence: no draw was as extreme)"
                if self.is_upper_limit
                else " (one standard error)"
            )
        facts = {"data": self._reading} if self._reading else {}
        facts |= {self._name: f"{self.statistic:.6g}", "exact test": exact}
        if not math.isnan(self.standard_error) and not self.is_upper_limit:
            facts["mid-p"] = f"{self.mid_pvalue:.3g}"
        facts["χ² approximation"] = self._asymptotics
        facts["method"] = f"{self.method}: {self._tail.basis}"
        if self.warning:
            facts["warning"] = self.warning
        page = summary("Exact conditional test", facts)
        for title, table in (("fitted values", self.fitted), ("Pearson residuals", self.residuals)):
            page += f"<details><summary>{title}</summary>{table_html(table)}</details>"
        return page


def report_on(tail: Tail, statistic: Statistic, model: Model, sources: Sources) -> ExactTest:
    """Put a test together."""
    fiber, asymptotic = sources.fiber, None
    words = _obstacle(statistic, sources.law.is_uniform, model)
    if words:
        words = f"does not apply: {words}"
    else:
        asymptotic = float(special.chdtrc(model.df, statistic.observed))
        words = f"{asymptotic:.4g} on {model.df} degrees of freedom"
        if model.closed:
            words += f", leaving out {model.closed} cells that are fitted at a bound"
    remarks = {
        "df and the fitted values may be wrong": model.warning,
        "the test means nothing": NOTE if fiber.labels and fiber.labels.note == NOTE else None,
        "the test cannot reject": _powerless(tail, sources),
        "the p-value is not reliable": tail.warning,
        "the test stopped early": tail.stopped,
        "there are no fitted values, which the p-value does not need": model.failure,
    }
    is_plain = statistic.alternative == "greater" and statistic.name != "sum of scores"
    sides = "" if is_plain else f" ({statistic.alternative})"
    residuals = (fiber.x0 - model.means) / np.sqrt(np.where(model.means > 0, model.means, 1))
    return ExactTest(
        statistic=statistic.observed,
        pvalue=tail.pvalue,
        is_upper_limit=tail.is_upper_limit,
        standard_error=tail.error,
        method=tail.method,
        mid_pvalue=tail.pvalue - tail.tied / 2,
        asymptotic_pvalue=asymptotic,
        df=model.df,
        effective_draws=tail.effective,
        warning="; ".join(f"{what}: {why}" for what, why in remarks.items() if why) or None,
        fitted=fiber.table(model.means),
        residuals=fiber.table(residuals),
        _name=statistic.name + sides,
        _asymptotics=words,
        _tail=tail,
        _reading=fiber.reading,
    )


def _obstacle(statistic: Statistic, is_uniform: bool, model: Model) -> str | None:
    """Why the χ² approximation does not apply, if it does not."""
    if statistic.name not in (NAMES["deviance"], NAMES["pearson"]):
        return "it holds for the deviance and Pearson's statistic only"
    if is_uniform:
        return "the weights are uniform"
    if model.is_truncated:
        return "upper bounds restrict the cells"
    return None if model.df else "no degree of freedom is left"


def _powerless(tail: Tail, sources: Sources) -> str | None:
    """Why p would be 1 whatever the data, if it would."""
    if not tail.is_constant:
        return None
    if not tail.is_one_point:
        return "the statistic is constant in all the tables" + " drawn" * bool(tail.effective)
    if sum(len(levels) > 1 for levels in sources.fiber.axes.values()) == 1:
        return (
            "the model fixes every cell, so the fiber has only one point. To test that all levels "
            "are equally likely, use Fiber.from_table(table, margins=[])"
        )
    return "the fiber has only one point, the observed table; a model with fewer margins has more"
