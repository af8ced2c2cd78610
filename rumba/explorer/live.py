"""The four panels for one run after another, on axes that hold still through small changes."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from .._base.types import Array
from ..plots import panels
from ..plots.panels import Counted, Curves, Extent
from ..run import Run
from .stage import Stage

ROUND_NUMBERS = (1, 1.5, 2, 3, 5, 7.5, 10)  # times a power of ten
LEAST_FILLED = 0.45  # a y axis keeps its limit while the data reach this share of it


class Scene(NamedTuple):
    """All that the panels show."""

    run: Run
    counts: str  # as in `rumba.plot`
    size: Counted | None = None
    pinned: Run | None = None
    totals: Array | None = None  # the third panel's curve under other seeds, a row for each


def round_up(value: float) -> float:
    """The least round number that is at least `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(number * power for number in ROUND_NUMBERS if number * power >= value)


class LivePanels:
    """Turns scenes into PNG frames."""

    def __init__(self) -> None:
        self._stages: dict[str, tuple[Array, Stage]] = {}  # by `counts`, which sets the titles
        self._tops = np.zeros(4)

    def png(self, scene: Scene) -> bytes:
        """The frame for a scene."""
        row, stage = self._stage(scene.counts)
        return stage.png(lambda: self._draw(row, scene))

    def blank(self, counts: str) -> bytes:
        """Panels with no data."""
        row, stage = self._stage(counts)
        return stage.png(lambda: panels.set_limits(row, Extent(1, 1, np.ones(4))))

    def figure(self, scene: Scene) -> Figure:
        """The same picture as a new Figure."""
        row = _dressed(scene.counts)
        self._draw(row, scene)
        return row[0].get_figure(root=True)

    def _stage(self, counts: str) -> tuple[Array, Stage]:
        if counts not in self._stages:
            row = _dressed(counts)
            self._stages[counts] = row, Stage(row[0].get_figure(root=True))
        return self._stages[counts]

    def _draw(self, row: Array, scene: Scene) -> None:
        run = panels.curves(scene.run, scene.counts)
        pinned = panels.curves(scene.pinned, scene.counts) if scene.pinned else None
        reach = self._steady_extent(scene, [run, pinned] if pinned else [run])
        if scene.totals is not None:
            panels.draw_band(row[2], scene.totals.min(axis=0), scene.totals.max(axis=0))
        panels.draw(row, run, pinned, reach.steps)
        panels.set_limits(row, reach)
        if scene.size:
            panels.draw_size(row[2], scene.size, len(scene.run))

    def _steady_extent(self, scene: Scene, shown: list[Curves]) -> Extent:
        reach = panels.extent(shown)
        needed = panels.with_room_for(scene.size, reach.tops)
        if scene.totals is not None:
            needed[2] = max(needed[2], scene.totals.max())
        for panel, top in enumerate(needed):
            if not LEAST_FILLED * self._tops[panel] <= top <= self._tops[panel]:
                self._tops[panel] = round_up(top)
        return Extent(round_up(reach.iterations), round_up(reach.steps), self._tops)


def _dressed(counts: str) -> Array:
    row = panels.layout()[0]
    panels.dress(row, counts)
    panels.set_limits(row, Extent(1, 1, np.ones(4)))
    return row
