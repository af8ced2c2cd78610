"""A table as a list of entries. Each has a level on every axis, and a count."""

import functools
import math
import re
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base import checks
from .._base.types import Array
from .cells import DASH, Key
from .counts import read_count
from .grids import Grid, as_column
from .layouts import Choice
from .options import Options

BLANK, DASHED, UNREADABLE = 1, 2, 3  # the marks of entries whose count is not a plain number


class Entries(NamedTuple):
    """An entry with a mark counts 0 until more is known."""

    layout: str
    levels: list[pd.Index]  # for each axis, under its name, the level of each entry
    counts: Array
    marks: Array
    fault: str  # what is wrong with the first count that is unreadable
    place: Callable[[int], str]
    is_frame: bool
    left_out: tuple[str, ...]

    def dense(self, kept: Array, values: Array) -> tuple[Array, list[pd.Index]]:
        """The kept values added up by cell, and the levels in order of first appearance."""
        factors = [axis[kept].factorize(use_na_sentinel=False) for axis in self.levels]
        shape = [len(found) for _, found in factors]
        checks.cell_limit(math.prod(shape), "the table")
        table = np.zeros(shape, values.dtype)
        np.add.at(table, tuple(codes for codes, _ in factors), values[kept])
        return table, [found for _, found in factors]


def list_entries(grid: Grid, choice: Choice, options: Options) -> Entries:
    """An entry for each row and each column of counts, row by row."""
    height, width = len(grid.lines), max(len(choice.counts), 1)
    if choice.layout != "observations" and max(grid.times or [1]) > 1:
        raise ValueError("the file begins as observations, but does not go on so; pass layout=")
    if not choice.counts and choice.layout != "observations":
        raise ValueError("the table has no column of counts")

    def place(i: int) -> str:
        is_wide = choice.layout in ("crosstab", "trials") and len(grid.names) > grid.index + 1
        return grid.place(i // width, choice.counts[i % width] if is_wide else None)

    if choice.counts:
        found = replace(options, delimiter=grid.delimiter)
        cells = np.column_stack([grid.columns[c].to_numpy(object) for c in choice.counts])
        counts, marks, fault = _numbers(cells.ravel().tolist(), found, place)
    else:
        counts, marks, fault = np.array(grid.times or np.ones(height, int)), np.zeros(height), ""
    if choice.layout == "trials" and not fault:
        if (over := np.flatnonzero(counts[::2] > counts[1::2])).size:
            raise ValueError(
                f"{place(2 * over[0])} has {counts[2 * over[0]]} events out of only "
                f"{counts[2 * over[0] + 1]} trials; correct it, or name the events with count="
            )
        counts[1::2] -= counts[::2]
    down, across = _labels(grid, choice)
    tiled = np.tile(np.arange(width), height)
    levels = [axis.repeat(width) for axis in down] + [axis[tiled] for axis in across]
    unused = [c for c in range(len(grid.names)) if c not in choice.axes + choice.counts]
    left_out = grid.left_out + tuple(f"the column {grid.called(c)!r}" for c in unused)
    return Entries(choice.layout, levels, counts, marks, fault, place, grid.is_frame, left_out)


def _labels(grid: Grid, choice: Choice) -> tuple[list[pd.Index], list[pd.Index]]:
    """The levels of each row, and those of each column of counts."""
    down = [grid.columns[c].rename(grid.names[c]) for c in choice.axes]
    if choice.layout not in ("crosstab", "trials"):
        return down, []
    if not grid.is_frame and len(down) > 1:
        keys = zip(*filled(list(zip(*down, strict=True))), strict=True)
        down = [as_column(cells, axis.name) for cells, axis in zip(keys, down, strict=True)]
    if choice.layout == "trials":
        return down, [as_column(["yes", "no"], grid.names[choice.counts[0]])]
    down = down or [grid.lines if grid.is_frame else as_column(range(len(grid.lines)))]
    if grid.layers is not None:
        return down, [layer[np.array(choice.counts) - len(grid.names)] for layer in grid.layers]
    labels = (
        [grid.names[c] for c in choice.counts] if any(grid.names) else range(len(choice.counts))
    )
    corner = re.split(r"\s*\\\s*| / ", str(down[-1].name))  # such as "Eye \ Hair"
    if len(corner) == 2:
        return [*down[:-1], down[-1].rename(corner[0])], [as_column(labels, corner[1])]
    return down, [as_column(labels)]


def filled(keys: list[Key]) -> list[Key]:
    """An outer label may be written once for its whole block."""
    whole: list[Key] = []
    for key in keys:
        blanks = next((i for i, label in enumerate(key) if label), 0) if whole else 0
        whole.append(whole[-1][:blanks] + key[blanks:] if blanks else key)
    return whole


def _numbers(
    cells: list[Hashable], options: Options, place: Callable[[int], str]
) -> tuple[Array, Array, str]:
    """The counts, their marks, and the first fault."""

    @functools.lru_cache(maxsize=None, typed=True)
    def read(cell: Hashable) -> tuple[int, int, str]:
        try:
            count = read_count(cell, options)
        except ValueError as error:
            return 0, UNREADABLE, f"is {cell!r}, {error}"
        is_dash = isinstance(cell, str) and DASH.fullmatch(cell)
        return count or 0, BLANK if count is None else DASHED if is_dash else 0, ""

    counts, marks, faults = zip(*map(read, cells), strict=True)
    first = marks.index(UNREADABLE) if UNREADABLE in marks else None
    fault = "" if first is None else f"the count in {place(first)} {faults[first]}"
    # Sums of these must not wrap around.
    return np.array(counts, np.int64 if sum(counts) < 2**62 else object), np.array(marks), fault
