"""The paper's four diagnostic panels, and the null distribution of an exact test."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from scipy import special

from . import _checks
from ._canvas import BLUE, GREY, VERMILION, picture, style
from ._checks import Array
from ._packing import DISTINCT, HITS, NEW, NEW_IN_STEP
from .run import Run

if TYPE_CHECKING:
    from .exact import ExactTest

MAX_LINES, MAX_VERTICES = 200, 2000  # past these, a panel shows evenly spaced ones
_STEP_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.9, 64)))
_COUNTS = {
    "pseudocode": {HITS: "Fiber hits per iteration", NEW: "New hits per iteration"},
    "authors": {DISTINCT: "Distinct hits per iteration", NEW_IN_STEP: "Hits new to the step"},
}


def plot(
    runs: Run | Sequence[Run] | Mapping[str, Run],
    axes: Any = None,
    *,
    size: int | None = None,
    counts: str = "pseudocode",
    against: Run | None = None,
) -> Figure:
    """Draw a row of four panels for each run. Rows share their y ranges.

    Parameters
    ----------
    runs
        A run, a list of runs, or a dict from row titles to runs.
    axes
        Existing axes, four for each run.
    size
        The size of the fiber, if it is known: a line, or a note if it is far off the scale.
    counts
        The first two panels show `hits` and `new`; with "authors" they show `distinct` and
        `new_in_step`, as the published figures do.
    against
        A run to draw in grey behind each row.
    """
    _checks.choice(counts, "counts", _COUNTS)
    rows = (
        list(runs.items())
        if isinstance(runs, Mapping)
        else [("", run) for run in ([runs] if isinstance(runs, Run) else runs)]
    )
    if not rows or not all(isinstance(run, Run) for _, run in rows):
        raise ValueError("runs must be a Run, or a list or dict of at least one")
    if axes is None:
        axes = layout(len(rows), titled=any(title for title, _ in rows))
    if np.size(axes) != 4 * len(rows):
        raise ValueError(f"axes must hold 4 for each of the {len(rows)} runs, not {np.size(axes)}")
    axes = np.reshape(axes, (-1, 4))
    tops = []
    for (title, run), row in zip(rows, axes, strict=True):
        tops.append(_draw_row(run, row, _COUNTS[counts], against))
        row[0].set_ylabel(str(title), fontsize=10, parse_math=False)
    top = np.max(tops, axis=0).astype(float)
    if size is not None and _checks.count(min(size, 2**62), "size") <= 5 * top[2]:
        top[2] = max(top[2], 1.05 * size)
    for row in axes:
        for ax, most in zip(row, top, strict=True):
            ax.set_ylim(0, 1.06 * max(most, 1))
        if size is not None:
            _draw_size(row[2], size, on_scale=size <= top[2])
    return axes[0, 0].get_figure(root=True)


def layout(rows: int = 1, titled: bool = False) -> Array:
    """Fixed positions: quicker than a layout engine, and the panels stay put between frames."""
    width, height, shift = 11.0, 2.6, 0.2 * titled
    figure = picture(width, height * rows)

    def add(row: int, left: float, wide: float) -> Any:
        bottom = (rows - 1 - row) * height + 0.48
        return figure.add_axes(
            (left / width, bottom / height / rows, wide / width, 1.8 / height / rows)
        )

    lefts = (0.5 + shift, 2.98 + shift / 2, 6.15, 8.8)
    wides = (2.0 - shift / 2, 2.0 - shift / 2, 2.1, 2.05)
    axes = np.array(
        [[add(row, *place) for place in zip(lefts, wides, strict=True)] for row in range(rows)]
    )
    return axes


def wipe(axes: Array) -> None:
    """Take the data off panels. Drawing on them again is twice as quick as making new ones."""
    for ax in axes.flat:
        for artist in [*ax.lines, *ax.collections, *ax.texts, *filter(None, [ax.get_legend()])]:
            artist.remove()
        ax.relim()


def _spaced(n: int, most: int) -> Array:
    return np.linspace(0, n - 1, min(n, most)).round().astype(int)


def _draw_row(run: Run, row: Array, titles: dict[int, str], against: Run | None) -> list[int]:
    """Returns the largest value in each panel."""
    steps = int(run._step_of_batch.max(initial=1))
    norm = Normalize(0.5, steps + 0.5)
    tops = []
    for ax, (column, title) in zip(row, titles.items(), strict=False):
        shown = [_draw_iterations(ax, other, column, None) for other in [against] if other]
        shown.append(_draw_iterations(ax, run, column, norm))
        tops.append(max(top for top, _ in shown))
        style(ax, title, "iteration i")
        ax.set_xlim(0.7, max(longest for _, longest in shown) + 0.3)
    _draw_colour_bar(row[1], steps)

    tables = [(other.steps, GREY, "--") for other in [against] if other] + [(run.steps, BLUE, "-")]
    for ax, name, title in zip(
        row[2:], ("total", "new"), ("Cumulative unique points", "New points per step"), strict=True
    ):
        for table, colour, dashes in tables:
            part = table.iloc[_spaced(len(table), MAX_VERTICES)]
            marker = "o" if len(part) <= 50 else ""
            ax.plot(part["step"], part[name], dashes, color=colour, lw=1.3, marker=marker, ms=2.5)
        tops.append(max(table[name].to_numpy().max(initial=1) for table, _, _ in tables))
        style(ax, title, "step t")
    if against:
        row[2].legend(
            row[2].lines[-2:], ["pinned", "this run"], fontsize=8, frameon=False, loc="lower right"
        )
    for ax in row:
        ax.xaxis.set_major_locator(_whole_ticks(5))
        ax.yaxis.set_major_locator(_whole_ticks(5))
        ax.yaxis.set_major_formatter(ticker.EngFormatter(sep="", usetex=False, useMathText=False))
    return tops


def _draw_colour_bar(ax: Any, steps: int) -> None:
    if not ax.child_axes:
        bar = ax.inset_axes((1.04, 0, 0.04, 1), xticks=[], frame_on=False)
        bar.imshow(np.arange(64)[:, None], _STEP_COLOURS, aspect="auto", origin="lower")
        bar.set_title("t", fontsize=9, y=1.0)
        bar.yaxis.tick_right()
        bar.yaxis.set_major_locator(_whole_ticks(4))
        bar.tick_params(labelsize=8, length=2)
    ax.child_axes[0].images[0].set_extent((0, 1, 0.5, steps + 0.5))


def _whole_ticks(most: int) -> ticker.Locator:
    return ticker.MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def _draw_iterations(ax: Any, run: Run, column: int, norm: Normalize | None) -> tuple[int, int]:
    """A line for each step, grey without a norm. Returns their top and their length."""
    step, values = run._step_of_batch, run._counts[:, column]
    chosen = 1 + _spaced(int(step.max(initial=0)), MAX_LINES)
    firsts, ends = np.searchsorted(step, chosen), np.searchsorted(step, chosen, side="right")
    segments = []
    for first, end in zip(firsts, ends, strict=True):
        i = _spaced(end - first, MAX_VERTICES // 10)
        x = i + 1 if len(i) > 1 else np.array([0.9, 1.1])  # a lone batch is a short dash
        segments.append(np.column_stack([x, np.broadcast_to(values[first + i], len(x))]))
    look: dict[str, Any] = (
        {"array": chosen, "cmap": _STEP_COLOURS, "norm": norm} if norm else {"color": "#CCCCCC"}
    )
    lines = LineCollection(segments, linewidths=1.3 if len(chosen) <= 12 else 0.7, **look)
    ax.add_collection(lines, autolim=False)
    return int(values.max(initial=1)), int((ends - firsts).max(initial=1))


def _draw_size(ax: Any, size: int, on_scale: bool) -> None:
    words = {"fontsize": 8, "color": VERMILION}
    if on_scale:
        ax.axhline(size, color=VERMILION, lw=1, ls=":")
        ax.text(
            0.03,
            size,
            f"fiber size {size:,}",
            va="bottom",
            transform=ax.get_yaxis_transform(),
            **words,
        )
    else:
        ax.text(0.03, 0.98, f"fiber size {size:.3g} ↑", va="top", transform=ax.transAxes, **words)


def null_distribution(test: "ExactTest", ax: Any = None) -> Figure:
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
