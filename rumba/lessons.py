"""Pictures and small experiments for the lessons. They are for fibers small enough to list."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import sparse, special
from scipy.sparse import csgraph

from ._base import checks
from ._base.types import Array, Seed
from .explorer.controls import NUMBERS
from .fiber import Fiber
from .plots import canvas
from .plots.canvas import BLUE, GREEN, GREY, ORANGE, PALE, PURPLE, VERMILION, picture, style
from .sampler import Sampler, sample
from .sweeps import sweep

__all__ = [
    "Batch",
    "batches",
    "components",
    "curves",
    "fiber_graphs",
    "race",
    "step_through",
    "vary",
]

_LINES = list(zip((BLUE, VERMILION, GREEN, ORANGE, PURPLE), "os^Dv", strict=True))


@dataclass(frozen=True)
class Batch:
    """One batch of the real sampler, with the posterior that it was drawn from."""

    fiber: Fiber
    title: str
    centre: Array
    alpha: Array
    beta: Array
    proposals: Array
    known: Array
    """The points found before it."""

    @property
    def mean(self) -> Array:
        """The mean of a proposal: x_t + B(λ⁺ − λ⁻)."""
        return self.centre + self.fiber.basis @ np.subtract(*(self.alpha / self.beta))

    @property
    def covariance(self) -> Array:
        """The covariance of a proposal: B diag(λ⁺ + λ⁻) Bᵀ."""
        return self.fiber.basis * (self.alpha / self.beta).sum(axis=0) @ self.fiber.basis.T

    def plot(self, cells: tuple[int, int] = (0, 1)) -> Figure:
        """The proposals in the plane of two cells, and the Gamma posterior of each rate."""
        figure = picture(9.5, 3.9, layout="constrained")
        plane, rates = figure.subplots(1, 2, width_ratios=[3, 2])
        two, everything = list(cells), self.fiber.enumerate(10_000)
        drawn, times = np.unique(self.proposals, axis=0, return_counts=True)
        hit = np.array([x in self.fiber for x in drawn])
        old = (drawn[:, None] == self.known).all(axis=2).any(axis=1)
        plane.scatter(*everything[:, two].T, 8, PALE, label="fiber")
        plane.scatter(*self.known[:, two].T, 12, "black", label="found earlier")
        for mask, look, label in (
            (hit & ~old, {"color": BLUE}, "new hit"),
            (old, {"facecolors": "none", "edgecolors": GREEN}, "repeated hit"),
            (~hit, {"color": VERMILION, "marker": "x"}, "miss"),
        ):
            plane.scatter(*drawn[mask][:, two].T, 25 + 20 * times[mask], label=label, **look)
        plane.scatter(*self.centre[two], 150, ORANGE, marker="*", label="centre")
        values, vectors = np.linalg.eigh(self.covariance[np.ix_(two, two)])
        angle = np.linspace(0, 2 * np.pi, 100)
        ellipse = 2 * vectors * np.sqrt(values.clip(0)) @ [np.cos(angle), np.sin(angle)]
        plane.plot(*(self.mean[two, None] + ellipse), color=PURPLE, label="mean ± 2 sd")
        plane.plot(*self.mean[two], "+", color=PURPLE, ms=12)
        low, high = everything[:, two].min(axis=0) - 3.5, everything[:, two].max(axis=0) + 3.5
        plane.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        plane.locator_params(integer=True)
        style(plane, self.title, f"cell {cells[0]}", f"cell {cells[1]}")
        legend = plane.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        for handle in legend.legend_handles[2:5]:
            handle.set_sizes([45])
        x = np.linspace(0.01, max(3, 2 * (self.alpha / self.beta).max()), 300)
        for (sign, k), a in np.ndenumerate(self.alpha[:, : len(_LINES)]):
            b = self.beta[sign, k]
            density = b * np.exp(special.xlogy(a - 1, b * x) - b * x - special.gammaln(a))
            label = f"λ{'⁺⁻'[sign]} of move {k}: α = {a:g}, β = {b:g}"
            rates.plot(x, density, ("-", "--")[sign], color=_LINES[k][0], label=label)
        rates.set_ylim(0, 4)
        style(rates, "Posteriors before this batch", "rate λ", "density")
        rates.legend(fontsize=8, frameon=False)
        return figure


def batches(fiber: Fiber, **settings: Any) -> list[Batch]:
    """Every batch of a short run, with the arguments of `sample`."""
    sampler, result = Sampler(fiber, **settings), []
    prior, plan = (sampler.alpha, sampler.beta), sampler.run.settings
    for t in range(1, plan["steps"] + 1):
        for i, size in enumerate(np.broadcast_to(plan["samples"], plan["iterations"]), 1):
            posterior, known = prior if i == 1 else (sampler.alpha, sampler.beta), sampler.run[:]
            proposals = np.array(
                [sampler.proposal for _ in range(size) if sampler.advance(proposals=1)]
            )
            title = f"step {t}, batch {i}: {len(sampler.run) - len(known)} new of {size} proposals"
            result.append(Batch(fiber, title, sampler.centre, *posterior, proposals, known))
    return result


def step_through(frames: list[Batch], cells: tuple[int, int] = (0, 1)) -> widgets.VBox:
    """A slider over batches, above the picture of each."""
    slider = widgets.IntSlider(1, 1, len(frames), description="batch", continuous_update=False)
    image = widgets.Image(format="png", layout={"width": "100%", "max_width": "950px"})

    def show(_: Any = None) -> None:
        image.value = canvas.png(frames[slider.value - 1].plot(cells))

    show()
    slider.observe(show, "value")
    return widgets.VBox([slider, image])


def _graph(fiber: Fiber, moves: Any) -> tuple[Array, Any]:
    """The points of a fiber, and the matrix of those that differ by a move."""
    points = fiber.enumerate(100_000)
    index = {x.tobytes(): i for i, x in enumerate(points)}
    edges = [
        (i, index[x.tobytes()])
        for move in checks.integers(moves, "moves").T
        for i, x in enumerate(points + move)
        if x.tobytes() in index
    ]
    ends = np.array(edges, int).reshape(-1, 2).T
    return points, sparse.coo_array((np.ones(len(edges)), tuple(ends)), (len(points),) * 2)


def components(fiber: Fiber, moves: Any) -> int:
    """How many pieces the fiber falls into, if only these moves are made, one at a time."""
    return int(csgraph.connected_components(_graph(fiber, moves)[1], directed=False)[0])


def fiber_graphs(fiber: Fiber, bases: Mapping[str, Any], view: Any = None) -> Figure:
    """The fiber's graph under each set of moves. `view` is a 2 × M projection of the points."""
    figure = picture(min(10.5, 7 * len(bases)), 3.4, layout="constrained")
    for ax, (name, moves) in zip(
        figure.subplots(1, len(bases), squeeze=False)[0], bases.items(), strict=True
    ):
        points, graph = _graph(fiber, moves)
        centred = points - points.mean(axis=0)
        places = centred @ np.transpose(
            np.linalg.svd(centred, False)[2][:2] if view is None else view
        )
        count, piece = csgraph.connected_components(graph, directed=False)
        main = piece == np.bincount(piece).argmax()
        ends = np.stack([places[graph.row], places[graph.col]], axis=1)
        ax.add_collection(LineCollection(list(ends), color=GREY, lw=0.8, zorder=0))
        ax.scatter(*places[main].T, 30, BLUE)
        ax.scatter(*places[~main].T, 50, VERMILION, marker="s")
        style(
            ax,
            f"{name}: {np.shape(moves)[1]} moves, "
            + ("connected" if count == 1 else f"{count} pieces"),
        )
        ax.set_axis_off()
    return figure


def _walk(fiber: Fiber, jumps: Array) -> Iterator[int]:
    """Make each jump that stays in the fiber, and yield the number of points seen so far."""
    x, seen = fiber.x0, {fiber.x0.tobytes()}
    for jump in jumps:
        if (y := x + jump).min() >= 0 and (fiber.upper is None or (y <= fiber.upper).all()):
            seen.add((x := y).tobytes())
        yield len(seen)


def race(
    fiber: Fiber, markov: Any, proposals: int = 20_000, repeats: int = 5, rng: Seed = None
) -> pd.DataFrame:
    """The points that four methods have found after equal numbers of proposals.

    RUMBA uses the defaults of `sample`. The Markov-basis walk tries one of the `markov` moves at a
    time. The lattice walk of Hara, Aoki and Takemura (2012) tries Poisson multiples of the basis,
    with random signs and a fixed mean of 2/K, like RUMBA's prior. Both walks take every step
    that stays in the fiber.
    """
    rng, markov = checks.generator(rng), checks.integers(markov, "markov")
    steps, K = max(1, checks.count(proposals, "proposals") // 500), fiber.basis.shape[1]
    marks, rows = 500 * np.arange(1, steps + 1), []
    for _ in range(repeats):
        signs = rng.choice([-1, 1], (marks[-1], K))
        jumps = {
            "Markov-basis walk": signs[:, :1] * rng.choice(markov.T, marks[-1]),
            "Poisson lattice walk": signs * rng.poisson(2 / K, signs.shape) @ fiber.basis.T,
        }
        found = {
            name: sample(fiber, steps=steps, learn_from=rule, rng=rng).steps["total"]
            for name, rule in (("RUMBA", "new"), ("RUMBA without learning", None))
        } | {name: np.fromiter(_walk(fiber, path), int)[marks - 1] for name, path in jumps.items()}
        rows += [
            pd.DataFrame({"method": m, "proposals": marks, "points": n}) for m, n in found.items()
        ]
    return pd.concat(rows, ignore_index=True)


def vary(
    fiber: Fiber, grid: Mapping[str, Any], repeats: int = 9, rng: Seed = 0, **usual: Any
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
        for i, (name, group) in enumerate(groups):
            (colour, marker), points = _LINES[i % len(_LINES)], group.groupby(x)["points"]
            every = max(1, points.ngroups // 8)
            ax.plot(
                points.median(), color=colour, marker=marker, ms=4, markevery=every, label=str(name)
            )
            ax.fill_between(
                points.min().index, points.min(), points.max(), color=colour, alpha=0.15, lw=0
            )
        if table[x].min() > 0 and table[x].max() > 50 * table[x].min():
            ax.set_xscale("log")
            ax.xaxis.set_major_formatter("{x:g}")
        if size:
            ax.axhline(size, color=GREY, lw=1, ls=":")
        style(
            ax,
            "",
            f"{x} ({NUMBERS[x][0]})" if x in NUMBERS else x,
            "points found" if ax is axes[0] else "",
        )
    axes[0].set_ylim(0)
    if by:
        axes[0].legend(fontsize=8, frameon=False, title=by, title_fontsize=8)
    return figure
