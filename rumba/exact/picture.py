"""The null distribution of a test."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import special

from ..plots.canvas import BLUE, VERMILION, picture, style


def null_distribution(test: Any, ax: Any = None) -> Figure:
    """See `ExactTest.plot`."""
    ax = ax or picture(6.5, 3.2, layout="constrained").add_subplot()
    finite = np.isfinite(test._null[0])
    values, chances = (array[finite] for array in test._null)
    likely = values[chances >= 1e-7 * chances.max()]
    low, high = np.quantile(values, [1e-4, 1 - 1e-4], weights=chances, method="inverted_cdf")
    observed = test.statistic if math.isfinite(test.statistic) else likely.max()
    low, high = min(low, observed), max(high, observed)
    width = (high - low) / 50 or 1.0
    cut = observed - 1e-6 * width  # a bin ends here, so that the tail is a whole number of bins
    edges = cut + width * np.arange((low - cut) // width, (high - cut) // width + 2)
    heights = np.histogram(values, edges, weights=chances)[0] / width
    tail = edges[:-1] >= cut - width / 2
    for part, colour, label in (
        (~tail, BLUE, "null distribution"),
        (tail, VERMILION, "as extreme or more"),
    ):
        ax.bar(
            edges[:-1][part],
            heights[part],
            width,
            align="edge",
            color=colour,
            alpha=0.7,
            label=label,
        )
    ax.axvline(observed, color="black", lw=1.2, label=f"observed, {test.statistic:.4g}")
    if test.asymptotic_pvalue is not None:
        x, k = np.linspace(max(edges[0], width / 2), edges[-1], 300), test.df / 2
        density = np.exp(special.xlogy(k - 1, x / 2) - x / 2 - special.gammaln(k)) / 2
        ax.plot(
            x,
            density,
            "--",
            color="black",
            lw=1,
            label=f"χ², {test.df} df: p = {test.asymptotic_pvalue:.3g}",
        )
    trusted = not math.isnan(test.standard_error)
    style(ax, f"Exact p = {test.pvalue:.3g}" if trusted else "Not reliable", test._name, "density")
    ax.legend(fontsize=8, frameon=False)
    return ax.get_figure(root=True)
