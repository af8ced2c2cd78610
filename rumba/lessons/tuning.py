"""Comparisons of settings and of methods, and their picture."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .._base import checks
from .._base.types import Array, Seed
from ..explorer.controls import NUMBERS
from ..fiber import Fiber
from ..plots.canvas import COLOURS, GREY, picture, style
from ..sampler import sample
from ..sweeps import sweep

STEP = 500  # proposals in a step of `sample`, by default
MARKERS, MOST_MARKERS = "os^Dv", 8
WIDE_RANGE = 50  # of x values, past which their axis is logarithmic


def _walk(fiber: Fiber, jumps: Array) -> Iterator[int]:
    """Make each jump that stays in the fiber, and yield the number of points seen so far."""
    x, seen = fiber.x0, {fiber.x0.tobytes()}
    for jump in jumps:
        y = x + jump
        if y.min() >= 0 and (y <= fiber.ceiling).all():
            x = y
            seen.add(x.tobytes())
        yield len(seen)


def race(
    fiber: Fiber, markov: ArrayLike, proposals: int = 20_000, repeats: int = 5, rng: Seed = None
) -> pd.DataFrame:
    """The points that four methods have found after equal numbers of proposals.

    RUMBA uses the defaults of `sample`. The Markov-basis walk tries one of the `markov` moves at a
    time. The lattice walk of Hara, Aoki and Takemura (2012) tries Poisson multiples of the basis,
    with random signs and a fixed mean of 2/K, like RUMBA's prior. Both walks take every step
    that stays in the fiber.
    """
    rng, moves = checks.generator(rng), checks.integers(markov, "markov")
    steps, K = max(1, checks.count(proposals, "proposals") // STEP), fiber.basis.shape[1]
    marks, rows = STEP * np.arange(1, steps + 1), []
    for _ in range(repeats):
        signs = rng.choice([-1, 1], (marks[-1], K))
        jumps = {
            "Markov-basis walk": signs[:, :1] * rng.choice(moves.T, marks[-1]),
            "Poisson lattice walk": signs * rng.poisson(2 / K, signs.shape) @ fiber.basis.T,
        }
        found = {}
        for name, rule in (("RUMBA", "new"), ("RUMBA without learning", None)):
            found[name] = sample(fiber, steps=steps, learn_from=rule, rng=rng).steps["total"]
        for name, path in jumps.items():
            found[name] = np.fromiter(_walk(fiber, path), int)[marks - 1]
        for name, points in found.items():
            rows.append(pd.DataFrame({"method": name, "proposals": marks, "points": points}))
    return pd.concat(rows, ignore_index=True)


def vary(
    fiber: Fiber, grid: Mapping[str, Iterable[Any]], repeats: int = 9, rng: Seed = 0, **usual: Any
) -> dict[str, pd.DataFrame]:
    """One `sweep` for each setting in the grid, while the others keep their usual values."""
    others = {name: {k: v for k, v in usual.items() if k != name} for name in grid}
    return {name: sweep(fiber, {name: grid[name]}, repeats, rng, **others[name]) for name in grid}


def curves(
    tables: Mapping[str, pd.DataFrame], by: str | None = None, size: int | None = None
) -> Figure:
    """A panel for each {column: table}: the median and range of `points` against that column."""
    figure = picture(min(10.5, 6.5 * len(tables)), 3.1, layout="constrained")
    axes = figure.subplots(1, len(tables), squeeze=False, sharey=True)[0]
    for ax, (x, table) in zip(axes, tables.items(), strict=True):
        groups = table.groupby(by, sort=False, dropna=False) if by else [("", table)]
        for number, (name, group) in enumerate(groups):
            _draw_curve(ax, group, x, str(name), number % len(COLOURS))
        if table[x].min() > 0 and table[x].max() > WIDE_RANGE * table[x].min():
            ax.set_xscale("log")
            ax.xaxis.set_major_formatter("{x:g}")
        if size:
            ax.axhline(size, color=GREY, lw=1, ls=":")
        label = f"{x} ({NUMBERS[x][0]})" if x in NUMBERS else x
        style(ax, "", label, "points found" if ax is axes[0] else "")
    axes[0].set_ylim(0)
    if by:
        axes[0].legend(fontsize=8, frameon=False, title=by, title_fontsize=8)
    return figure


def _draw_curve(ax: Axes, table: pd.DataFrame, x: str, label: str, look: int) -> None:
    points, colour = table.groupby(x)["points"], COLOURS[look]
    every = max(1, points.ngroups // MOST_MARKERS)
    ax.plot(points.median(), color=colour, marker=MARKERS[look], ms=4, markevery=every, label=label)
    ax.fill_between(points.min().index, points.min(), points.max(), color=colour, alpha=0.15, lw=0)
