"""A figure with a row of four panels for each run."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base import checks
from .._base.types import Array
from . import panels
from .panels import Counted, Diagnosed, KnownSize

PanelAxes: TypeAlias = Sequence[Axes] | Sequence[Sequence[Axes]] | Array


def plot(
    runs: Diagnosed | Sequence[Diagnosed] | Mapping[str, Diagnosed],
    axes: PanelAxes | None = None,
    *,
    size: int | Counted | None = None,
    counts: str = "pseudocode",
    against: Diagnosed | None = None,
) -> Figure:
    """Draw a row of four panels for each run. Rows share their y ranges.

    Parameters
    ----------
    runs
        A run, a list of runs, or a dict from row titles to runs.
    axes
        Existing axes, four for each run.
    size
        The size of the fiber, as a number or from `rumba.count`. It gets a line if it is near.
    counts
        The first two panels show `hits` and `new`; with "authors" they show `distinct` and
        `new_in_step`, as the published figures do.
    against
        A run to draw in grey behind each row.
    """
    checks.choice(counts, "counts", panels.COLUMNS)
    whole = as_counted(size)
    titled = _titled(runs)
    if axes is None:
        axes = panels.layout(len(titled), titled=any(title for title, _ in titled))
    rows = np.array(axes, object)
    if rows.size != 4 * len(titled):
        raise ValueError(f"axes must hold 4 for each of the {len(titled)} runs, not {rows.size}")
    rows = rows.reshape(-1, 4)

    pinned = panels.curves(against, counts) if against else None
    curves = [panels.curves(run, counts) for _, run in titled]
    extents = [panels.extent([run, pinned] if pinned else [run]) for run in curves]
    tops = panels.with_room_for(whole, np.max([extent.tops for extent in extents], axis=0))
    for row, (title, _), run, extent in zip(rows, titled, curves, extents, strict=True):
        panels.dress(row, counts)
        row[0].set_ylabel(str(title), fontsize=10, parse_math=False)
        panels.draw(row, run, pinned, extent.steps)
        panels.set_limits(row, extent._replace(tops=tops))
        if whole:
            panels.draw_size(row[2], whole, run.found)
    return rows[0, 0].get_figure(root=True)


def as_counted(size: int | Counted | None) -> Counted | None:
    """Check a `size` argument. An estimate that is not to be trusted counts as none."""
    if size is None or math.isnan(getattr(size, "standard_error", 0)):
        return None
    if isinstance(size, Counted):
        return size
    is_huge = isinstance(size, int | float) and checks.EXACT_FLOAT < size < math.inf
    return KnownSize(int(size) if is_huge else checks.count(size, "size"))


def _titled(
    runs: Diagnosed | Sequence[Diagnosed] | Mapping[str, Diagnosed],
) -> list[tuple[str, Diagnosed]]:
    if isinstance(runs, Diagnosed):
        return [("", runs)]
    titled = list(runs.items()) if isinstance(runs, Mapping) else [("", run) for run in runs]
    if not titled or not all(isinstance(run, Diagnosed) for _, run in titled):
        raise ValueError("runs must be a Run, or a list or dict of at least one")
    return titled
