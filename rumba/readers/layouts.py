"""Which way a grid is laid out: as a cross-tabulation, in long form, or as observations.

Each guess here either follows from the file, or raises an error with the argument that settles it.
"""

import itertools
import math
import re
from collections.abc import Hashable
from typing import NamedTuple

from .._base.progress import warn
from .cells import NUMBER, Merged, ambiguous, is_numeric
from .grids import Grid, rises, steps, whole
from .options import Options

COUNT_NAME = re.compile(r"(?i)counts?|freq(\.|uency)?|n|cases|number|weight|anzahl|effectif")
_INDEX_NAME = re.compile(r"(?i)|unnamed: 0|\.\.\.1|x|#|id|index|rownames")


class Choice(NamedTuple):
    """How a grid is to be read."""

    layout: str
    axes: list[int]  # the columns of levels; in a cross-tabulation, those of the rows' labels
    counts: int | None  # the column of counts in the long layout
    adds_up: bool  # whether a cell may be listed twice


def without_row_numbers(table: Grid, options: Options) -> Grid:
    """Drop the index that R and pandas write, unless it labels a cross-tabulation."""
    names, columns, layout = table.names, table.columns, options.layout
    if layout is None and (options.count is not None or options.row_labels):
        layout = "long" if options.count is not None else "crosstab"
    is_index = whole(columns[0]) and len(set(columns[0])) == len(columns[0])
    if len(names) < 2 or not (any(names) and is_index and _INDEX_NAME.fullmatch(names[0])):
        return table
    if (
        layout in ("long", "observations")
        or not all(map(is_numeric, columns))
        or (layout is None and len(names) > 2 and any(map(COUNT_NAME.fullmatch, names)))
    ):
        return Grid(names[1:], columns[1:], table.rows, 1)
    return table


def _repeats(columns: list[list[str]]) -> bool:
    return len(set(zip(*columns, strict=True))) < len(columns[0])


def _is_full(columns: list[list[str]]) -> bool:
    """Whether two or more columns list every combination of their levels once."""
    sizes = [len(set(column)) for column in columns]
    complete = math.prod(sizes) == len(columns[0]) and not _repeats(columns)
    return complete and sum(size > 1 for size in sizes) > 1


def guess(table: Grid) -> tuple[str, int]:
    """The layout, and the column of counts if it is the long one."""
    names, columns, rows = table.names, table.columns, len(table.columns[0])
    numeric = [is_numeric(column) for column in columns]
    way_out = 'layout="crosstab", "long" (with count=) or "observations"'
    named = [c for c, name in enumerate(names) if COUNT_NAME.fullmatch(name) and numeric[c]]
    if len(named) == 1 and len(columns) > 1:
        others = [c for c in range(len(columns)) if c != named[0]]
        if any(numeric[c] for c in others[1:]) and not _repeats([columns[others[0]]]):
            ambiguous(f"{names[named[0]]!r} may be the counts or one level among others", way_out)
        return "long", named[0]
    if not any(numeric):
        return "observations", -1
    if not numeric[-1]:
        if not _repeats([column for c, column in enumerate(columns) if not numeric[c]]):
            ambiguous(f"column {numeric.index(True) + 1} may hold counts or levels", way_out)
        return "observations", -1
    if len(columns) > 2 and any(names) and _is_full(columns[:-1]) and not all(numeric):
        return "long", -1
    labels = max((c + 1 for c in range(len(columns)) if not numeric[c]), default=0)
    if labels:
        if _repeats(columns[:labels]) and all(columns[0]):
            ambiguous("rows repeat their labels, so the numbers may be counts or levels", way_out)
        return ("long", -1) if labels == len(columns) - 1 else ("crosstab", -1)
    values = columns if names[0] or not any(names) else columns[1:]
    if len(columns) > 2 and _is_full(columns[:-1]):
        ambiguous("all columns but the last look like the levels of a long table", way_out)
    if any(names) and not is_numeric(names) and rows > max(4, 2 * len(values)) and _repeats(values):
        ambiguous("rows of numbers repeat, so they may be counts or coded observations", way_out)
    return "crosstab", -1


def label_columns(table: Grid) -> int:
    """How many columns on the left of a cross-tabulation hold labels."""
    names, columns = table.names, table.columns
    texts = [c + 1 for c, column in enumerate(columns[:-1]) if not is_numeric(column)]
    first = [cell for cell in columns[0] if NUMBER.fullmatch(cell)]
    # An outer label that is merged down its block has an inner label beside it.
    merged = [c + 2 for c, column in enumerate(columns[:-2]) if Merged in map(type, column)]
    if merged and merged[0] <= max(texts, default=0) + 2:
        return max(texts + merged)
    if texts or not any(names) or len(columns) == 1:
        return max(texts, default=0)
    if not names[0] or re.search(r"\\| / ", names[0]):
        return 1
    if not NUMBER.fullmatch(names[0]) and is_numeric(names[1:]):
        return sum(1 for _ in itertools.takewhile(lambda n: not NUMBER.fullmatch(n), names))
    falls = rises(first[::-1]) and (len(first) > 2 or steps(first) == [-1])
    if rises(first) or falls or len(first) < len(columns[0]):
        ambiguous(f"column {names[0]!r} may hold labels or counts", "row_labels=1 or 0")
    if len(set(first)) == len(first):
        warn(
            f"column {names[0]!r} is read as counts; if it holds the labels of the rows, pass "
            "row_labels=1, and otherwise row_labels=0"
        )
    return 0


def choose(table: Grid, options: Options) -> Choice:
    """The layout and the columns that matter, from the options or else from the table."""
    layout, count, names = options.layout, options.count, table.names
    if layout is None and count is not None:
        layout = "long"
    elif layout is None and options.row_labels:
        layout = "crosstab"
    elif layout is None and options.axes is not None:
        layout = "long" if any(map(COUNT_NAME.fullmatch, names)) else "observations"
    kind, at = (layout, -1) if layout else guess(table)
    if kind == "crosstab":
        n = label_columns(table) if options.row_labels is None else int(options.row_labels)
        if not 0 <= n < len(names):
            raise ValueError(f"row_labels is {n}, but the table has {len(names)} columns")
        return Choice(kind, list(range(n)), None, adds_up=False)
    if kind == "long" and layout:
        named = next(filter(COUNT_NAME.fullmatch, names), -1)
        at = _column(table, named if count is None else count, "count")
    counts = at % len(names) if kind == "long" else None
    axes = [c for c in range(len(names)) if c != counts]
    if options.axes is not None:
        given = [options.axes] if isinstance(options.axes, str) else options.axes
        axes = [_column(table, axis, "axes") for axis in given]
    if not axes:
        raise ValueError("the table has no column of levels")
    for c in axes if kind == "observations" and not layout else ():
        if len(set(table.columns[c])) == len(table.columns[c]):
            ambiguous(
                f"no two rows agree in column {names[c] or c + 1!r}, unlike in a factor",
                'axes= to choose the columns, or layout="observations"',
            )
    return Choice(kind, axes, counts, adds_up=kind == "observations" or bool(layout))


def _column(table: Grid, which: Hashable, name: str) -> int:
    if isinstance(which, str) and table.names.count(which) == 1:
        return table.names.index(which)
    if isinstance(which, int) and -len(table.names) <= which - table.offset < len(table.names):
        return (which - table.offset if which >= 0 else which) % len(table.names)
    raise ValueError(f"{name} names the column {which!r}, but the columns are {table.names}")
