"""One row of panels: `dress` it once, and then `draw` a scene on it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
import pandas as pd
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D

from .._base.powers import amount
from .._base.types import Array
from .canvas import BLUE, GREEN, GREY, VERMILION, picture, style

COLUMNS = {  # of `iterations`, with their titles, for each value of `counts`
    "pseudocode": {"hits": "Fiber hits per iteration", "new": "New hits per iteration"},
    "authors": {"distinct": "Distinct hits per iteration", "new_in_step": "Hits new to the step"},
}
# Past these, a panel shows evenly spaced ones: more would not be visible.
MAX_LINES, MAX_ITERATIONS, MAX_STEPS = 200, 200, 2000
FEW_LINES, FEW_STEPS = 12, 50  # so few are drawn thick, or with markers
HEADROOM = 1.06  # above the highest value
SIZE_IN_SIGHT = 5  # the fiber's size gets a line if it is at most so many times the points found
SHADES = 64
_STEP_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.9, SHADES)))  # no pale yellow

# Fixed positions in inches: quicker than a layout engine, and the panels stay put between frames.
WIDTH, HEIGHT = 11.0, 2.6
LEFTS, WIDTHS = (0.5, 2.98, 6.15, 8.8), (2.0, 2.0, 2.1, 2.05)
BOTTOM, PANEL_HEIGHT = 0.48, 1.8
TITLE_ROOM = 0.2  # taken from the first two panels
PINNED: dict[str, Any] = {"color": GREY, "ls": (0, (3, 2)), "lw": 1.6, "zorder": 3}  # on top


@runtime_checkable
class Diagnosed(Protocol):
    """What the panels need of a run."""

    @property
    def iterations(self) -> pd.DataFrame:
        """A row for each batch, with its `step` and the counts in `COLUMNS`."""


@runtime_checkable
class Counted(Protocol):
    """What the panels need of a fiber's size, which may be an estimate."""

    @property
    def log10(self) -> float:
        """Its logarithm."""

    @property
    def exact(self) -> int | None:
        """The size, or None for an estimate."""


class Curves(NamedTuple):
    """The numbers that one run puts in the four panels."""

    step_of_batch: Array
    by_batch: list[Array]  # for the first two panels
    by_step: list[Array]  # for the last two
    spent: Array  # proposals by the end of each step


class Extent(NamedTuple):
    """How far the data reach."""

    iterations: float
    steps: float
    proposals: float
    tops: Array  # of the four panels


class Scene(NamedTuple):
    """All that a row of panels shows."""

    run: Curves
    pinned: Curves | None = None
    size: Counted | None = None
    totals: Array | None = None  # the third panel's curve under other seeds, a row for each
    published: int | None = None

    @property
    def is_by_proposals(self) -> bool:
        """Whether the steps of the two runs cost so differently that proposals compare them."""
        return self.pinned is not None and set(self.pinned.spent[:1]) != set(self.run.spent[:1])

    @property
    def extent(self) -> Extent:
        """How far it all reaches. The fiber's size counts only if it is near."""
        shown = [self.run, self.pinned] if self.pinned else [self.run]
        peaks = [[values.max(initial=1) for values in run.by_batch + run.by_step] for run in shown]
        tops = np.max(peaks, axis=0).astype(float)
        if self.size and self.size.log10 <= math.log10(SIZE_IN_SIGHT * tops[2]):
            tops[2] = max(tops[2], 1.05 * 10**self.size.log10)  # its label stands above the line
        tops[2] = max(tops[2], self.published or 0, 0 if self.totals is None else self.totals.max())
        return Extent(
            iterations=max(np.bincount(run.step_of_batch).max(initial=1) for run in shown),
            steps=max(run.step_of_batch.max(initial=1) for run in shown),
            proposals=max(run.spent.max(initial=1) for run in shown),
            tops=tops,
        )


def curves(iterations: pd.DataFrame, counts: str) -> Curves:
    """Take the numbers out of a table with a row for each batch."""
    if absent := sorted({"step", "proposals", "new", *COLUMNS[counts]} - set(iterations.columns)):
        raise ValueError(f"the table of iterations lacks the columns {absent}")
    order = np.argsort(iterations["step"].to_numpy(), kind="stable")
    step = np.unique(iterations["step"].to_numpy()[order], return_inverse=True)[1]
    *by_batch, new, proposals = (
        iterations[column].to_numpy()[order] for column in (*COLUMNS[counts], "new", "proposals")
    )
    new = np.bincount(step, new)
    spent = np.bincount(step, proposals).cumsum()
    return Curves(step + 1, by_batch, [1 + new.cumsum(), new], spent)


def layout(rows: int = 1, titled: bool = False) -> Array:
    """Empty axes in a new figure, four in each row."""
    figure, room = picture(WIDTH, HEIGHT * rows), TITLE_ROOM if titled else 0.0
    lefts = np.add(LEFTS, [room, room / 2, 0, 0])
    widths = np.subtract(WIDTHS, [room / 2, room / 2, 0, 0])
    axes = np.empty((rows, 4), object)
    for row, column in np.ndindex(rows, 4):
        bottom = (rows - 1 - row) * HEIGHT + BOTTOM
        inches = np.array([lefts[column], bottom, widths[column], PANEL_HEIGHT])
        axes[row, column] = figure.add_axes(tuple(inches / np.tile(figure.get_size_inches(), 2)))
    return axes


def dress(row: Sequence[Axes] | Array, counts: str) -> None:
    """Add all that does not depend on the data: titles, ticks and the colour bar."""
    titles = [*COLUMNS[counts].values(), "Cumulative unique points", "New points per step"]
    for ax, title, xlabel in zip(row, titles, 2 * ["iteration i"] + 2 * ["step t"], strict=True):
        style(ax, title, xlabel)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(_whole_ticks(5))
            axis.set_major_formatter(ticker.EngFormatter(sep="", usetex=False, useMathText=False))
    if not row[1].child_axes:
        bar = row[1].inset_axes((1.04, 0, 0.04, 1), xticks=[], frame_on=False)
        bar.imshow(np.arange(SHADES)[:, None], _STEP_COLOURS, aspect="auto", origin="lower")
        bar.set_title("t", fontsize=9, y=1.0)
        bar.yaxis.tick_right()
        bar.yaxis.set_major_locator(_whole_ticks(4))
        bar.tick_params(labelsize=8, length=2)


def _whole_ticks(most: int) -> ticker.Locator:
    return ticker.MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def draw(row: Sequence[Any] | Array, scene: Scene, reach: Extent) -> None:
    """Draw a scene on dressed panels, and fit them to an extent that is at least its own."""
    run, pinned = scene.run, scene.pinned
    _set_limits(row, reach, scene.is_by_proposals)
    for panel, ax in enumerate(row[:2]):
        _draw_batches(ax, run.step_of_batch, run.by_batch[panel], reach.steps)
        if pinned:  # its mean over the steps, since its own lines would hide the others
            i = np.arange(len(pinned.step_of_batch))
            i -= np.searchsorted(pinned.step_of_batch, pinned.step_of_batch)
            _draw_line(ax, None, np.bincount(i, pinned.by_batch[panel]) / np.bincount(i), **PINNED)
    for panel, ax in enumerate(row[2:]):
        by_proposals = panel == 0 and scene.is_by_proposals
        if pinned:
            _draw_line(ax, pinned.spent if by_proposals else None, pinned.by_step[panel], **PINNED)
        _draw_line(ax, run.spent if by_proposals else None, run.by_step[panel], color=BLUE, lw=1.3)
    if pinned:
        look = {"fontsize": 8, "frameon": False, "labelcolor": row[2].title.get_color()}
        row[2].legend(row[2].lines[-2:], ["pinned", "this run"], loc="lower right", **look)
    if scene.totals is not None:
        t = spaced(len(run.spent), MAX_STEPS)
        x, totals = run.spent[t] if scene.is_by_proposals else t + 1, scene.totals[:, t]
        x = x if len(t) > 1 else x * [0.98, 1.02]  # a lone step gets some width
        row[2].fill_between(x, totals.min(axis=0), totals.max(axis=0), fc=BLUE, alpha=0.2, lw=0)
    if size := scene.size:
        label = f"{run.by_step[0].max(initial=1):,.0f} of {amount(size.log10, size.exact)}"
        if size.log10 <= math.log10(reach.tops[2]):
            _draw_level(row[2], size.exact or 10**size.log10, label, VERMILION, ":", "bottom")
        else:
            corner = row[2].transAxes
            row[2].text(0.03, 0.98, label, va="center", size=8, color=VERMILION, transform=corner)
    if scene.published:
        side = "top" if scene.published > reach.tops[2] / 2 else "bottom"
        _draw_level(row[2], scene.published, f"published: {scene.published:,}", GREEN, "--", side)


def spaced(n: int, most: int) -> Array:
    """Up to `most` evenly spaced positions among n."""
    return np.arange(n) if n <= most else np.linspace(0, n - 1, most).round().astype(int)


def _draw_batches(ax: Axes, step_of_batch: Array, values: Array, last_step: float) -> None:
    """A line for each step, whose colour is on a scale that ends at `last_step`."""
    steps, segments = 1 + spaced(int(step_of_batch.max(initial=0)), MAX_LINES), []
    for first, end in np.searchsorted(step_of_batch, [steps, steps + 1]).T:
        if end - first == 1:  # a lone batch is a short dash
            segments.append(np.array([[0.9, values[first]], [1.1, values[first]]]))
        else:
            i = spaced(end - first, MAX_ITERATIONS)
            segments.append(np.array([i + 1, values[first + i]], float).T)
    colours = _STEP_COLOURS((steps - 0.5) / last_step)
    width = 1.3 if len(steps) <= FEW_LINES else 0.7
    ax.add_collection(LineCollection(segments, colors=colours, linewidths=width), autolim=False)


def _draw_line(ax: Axes, x: Array | None, values: Array, **look: Any) -> None:
    """The values against x, which is 1, 2, 3 and so on by default."""
    t = spaced(len(values), MAX_STEPS)
    marker = "o" if len(t) <= FEW_STEPS else ""
    ax.add_line(Line2D(t + 1 if x is None else x[t], values[t], marker=marker, ms=2.5, **look))


def _set_limits(row: Sequence[Any] | Array, reach: Extent, is_by_proposals: bool) -> None:
    """Fit the axes, and the colour bar, to an extent."""
    margin = 0.05 * max(reach.steps - 1, 1)
    for ax in row[:2]:
        ax.set_xlim(0.7, reach.iterations + 0.3)
    for ax in row[2:]:
        ax.set_xlim(1 - margin, reach.steps + margin)
    row[2].xaxis.label.set_text("proposals" if is_by_proposals else "step t")
    if is_by_proposals:
        row[2].set_xlim(0, 1.05 * reach.proposals)
    for ax, top in zip(row, reach.tops, strict=True):
        ax.set_ylim(0, HEADROOM * top)
    row[1].child_axes[0].images[0].set_extent((0, 1, 0.5, reach.steps + 0.5))


def _draw_level(ax: Axes, y: float, label: str, colour: str, dashes: str, side: str) -> None:
    """A line across the panel, and a label whose `side` touches it."""
    across = ax.get_yaxis_transform()  # x from 0 to 1, and y in points found
    ax.add_line(Line2D([0, 1], [y, y], lw=1, ls=dashes, color=colour, transform=across))
    gap = 0.02 * ax.get_ylim()[1] * (side == "top")
    ax.text(0.03, y - gap, label, va=side, size=8, color=colour, transform=across)
