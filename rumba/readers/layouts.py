"""Which columns of a grid hold levels, and which hold counts.

What the options leave open is guessed here, or refused with the argument that settles it.
"""

import itertools
import re
from collections.abc import Hashable
from typing import NamedTuple

from .cells import NUMBER, Merged, ambiguous, is_numeric, may_be_total, rises
from .grids import Grid
from .options import Options

_COUNT_NAME = r"counts?|freq(\.|uency)?|n|cases|number|weight|anzahl|effectif|obs_value"
_INDEX_NAME = r"|unnamed: 0|\.\.\.1|x|#|id|index|rownames"


class Choice(NamedTuple):
    """How a grid is to be read."""

    layout: str  # one of those of `read_table`, or "trials"
    axes: list[int]  # the columns of levels; in a cross-tabulation, those of the rows' labels
    counts: list[int]  # the columns of counts; for trials, that of the events and that of n


def named(table: Grid, pattern: str = _COUNT_NAME) -> list[int]:
    """The columns with such a name; by default, one that counts go by."""
    return [c for c in table.all[table.index :] if re.fullmatch(pattern, str(table.names[c]), re.I)]


def without_row_numbers(table: Grid, options: Options) -> Grid:
    """Drop the index that R and pandas write, unless it labels a cross-tabulation."""
    names, layout = table.names, options.stated_layout
    is_named = len(names) > 1 and any(names) and 0 in named(table, _INDEX_NAME)
    is_index = is_named and all(map(str.isdecimal, table.columns[0])) and not table.repeats([0])
    is_long = layout is None and len(names) > 2 + (options.trials is not None) and named(table)
    if is_index and (layout in ("long", "observations") or table.texts or is_long):
        table.left_out += ("the row numbers",)
        return table.after(1)
    return table


def choose(table: Grid, options: Options) -> Choice:
    """The layout and the columns that matter, from the options or else from the table."""
    everything, layout = table.all, options.stated_layout
    if table.is_settled and options.trials is None and not isinstance(options.count, list):
        return Choice("crosstab", everything[: table.index], everything[table.index :])
    axes, counts, trials = _stated_columns(table, options)
    if trials:
        if len(counts := (counts or possible_events(table, trials[0], axes)) + trials) != 2:
            ambiguous("it is not clear which column holds the events", "count= and axes= too")
        rest = [c for c in everything if c not in counts]
        for c in () if axes else set(rest) & set(table.numbers):
            if table.sizes[c] > 1 and not table.repeats(set(rest) - {c}):
                ambiguous(f"column {table.called(c)!r} may hold levels or not", "axes= too")
        return Choice("trials", axes or rest, counts)
    if layout is None and axes:
        layout = "long" if named(table) else "observations"
    if layout is None:
        layout, counts = _guess(table)
    if layout == "crosstab":
        n = table.index if axes and options.row_labels is None else _label_columns(table, options)
        wanted = counts if isinstance(options.count, list) else everything[n:]
        if not (counts := [c for c in wanted if c not in axes]):
            raise ValueError("the table has no column of counts")
        return Choice(layout, sorted(axes) or [c for c in range(n) if c not in counts], counts)
    counts = (counts or named(table) or [everything[-1]])[:1] if layout == "long" else []
    if options.axes is None:
        axes = [c for c in everything[table.index :] if c not in counts]
    if not axes:
        raise ValueError("the table has no column of levels")
    for c in axes if layout == "observations" and not options.is_stated else ():
        if not table.repeats([c]):
            cause = f"no two rows agree in column {table.called(c)!r}, unlike in a factor"
            ambiguous(cause, 'axes= to choose the columns, or layout="observations"')
    return Choice(layout, axes, counts)


def _stated_columns(table: Grid, options: Options) -> list[list[int]]:
    """Those of `axes`, `count` and `trials`. Numbers are names if all are, and else positions."""
    axes = [options.axes] if isinstance(options.axes, str) else options.axes
    stated: dict[str, list[Hashable]] = {"axes": [] if axes is None else list(axes)}
    for name, which in (("count", options.count), ("trials", options.trials)):
        stated[name] = which if isinstance(which, list) else [] if which is None else [which]
    names = table.names
    are_names = all(which in names for which in itertools.chain(*stated.values()))

    def position(which: Hashable, argument: str) -> int:
        if names.count(which) == 1 and (are_names or not isinstance(which, int)):
            return names.index(which)
        if isinstance(which, int) and -len(names) <= which < len(names) + table.offset:
            return (which - table.offset if which >= 0 else which) % len(names)
        raise ValueError(f"{argument} names the column {which!r}, but the columns are {names}")

    found = [[position(which, name) for which in columns] for name, columns in stated.items()]
    if len(set(itertools.chain(*found))) < sum(map(len, found)):
        raise ValueError("axes, count and trials must name different columns")
    return found


def _guess(table: Grid) -> tuple[str, list[int]]:
    """The layout, and the column of counts if it is the long one."""
    if table.index and all(table.numeric[table.index :]):
        return "crosstab", []
    last, start = table.all[-1:], table.index
    table = table.after(start) if start else table
    names, numeric, columns, texts = table.names, table.numeric, table.all, table.texts
    counts = [c for c in named(table) if numeric[c]]

    def doubt(cause: str) -> tuple[str, list[int]]:
        if texts or not table.is_frame:
            ambiguous(cause, 'layout="crosstab", "long" (with count=) or "observations"')
        return "crosstab", []  # a frame of numbers is read as it stands, and `rivals` warns

    if len(counts) == 1 and len(names) > 1:
        first, *others = (c for c in columns if c not in counts)
        if any(numeric[c] for c in others) and not table.repeats([first]):
            return doubt(f"{names[counts[0]]!r} may be the counts or one level among others")
        return "long", [start + counts[0]]
    if not numeric[-1]:
        if any(numeric) and not table.repeats(texts):
            return doubt(f"column {numeric.index(True) + 1} may hold counts or levels")
        return "observations", []
    if texts:
        if any(names) and table.is_full(columns[:-1]):
            return "long", last
        inner = table.columns[texts[-1]].unique()
        has_blocks = "" in table.columns[0] or any(map(may_be_total, inner))
        if table.repeats(range(texts[-1] + 1)) and not has_blocks:
            return doubt("rows repeat their labels, so the numbers may be counts or levels")
        return ("long", last) if texts[-1] == len(names) - 2 else ("crosstab", [])
    if table.is_full(columns[:-1]):
        return doubt("all columns but the last look like the levels of a long table")
    if are_coded_observations(table):
        return doubt("rows of numbers repeat, so they may be counts or coded observations")
    return "crosstab", []


def are_coded_observations(table: Grid) -> bool:
    """Whether there are many rows of numbers under names, and some of them repeat."""
    names = [str(name) for name in table.names]
    columns = range(0 if names[0] else 1, len(names))
    is_long = len(table.lines) > max(4, 2 * len(columns))
    return all(table.numeric) and not is_numeric(names) and is_long and table.repeats(columns)


def _label_columns(table: Grid, options: Options) -> int:
    """How many columns on the left of a cross-tabulation hold labels."""
    names, columns = [str(name) for name in table.names], table.columns
    if (stated := options.row_labels) is not None:
        if not 0 <= stated < (width := len(names) - table.index):
            raise ValueError(f"row_labels is {stated}, but the table has {width} columns")
        return table.index + int(stated)
    texts = [c + 1 for c in range(len(names) - 1) if not table.numeric[c]]
    # An outer label that is merged down its block has an inner label beside it.
    merged = [c + 2 for c, column in enumerate(columns[:-2]) if Merged in map(type, column)]
    if merged and merged[0] <= max(texts, default=0) + 2:
        return max(texts + merged)
    # A frame's numbers are never labels unless the user says so.
    if texts or table.is_frame or not any(names) or len(columns) == 1:
        return max(texts, default=0)
    if not names[0] or re.search(r"\\| / ", names[0]):
        return 1
    if not NUMBER.fullmatch(names[0]) and is_numeric(names[1:]):
        return sum(1 for _ in itertools.takewhile(lambda n: not NUMBER.fullmatch(n), names))
    first = [cell for cell in columns[0] if NUMBER.fullmatch(cell)]
    falls = rises(first[::-1]) and (len(first) > 2 or int(first[0]) == int(first[1]) + 1)
    if rises(first) or falls or len(first) < len(columns[0]):
        ambiguous(f"column {names[0]!r} may hold labels or counts", "row_labels=1 or 0")
    return 0


def possible_events(table: Grid, n: int, axes: list[int]) -> list[int]:
    """The columns that may count events out of column n. Each sign narrows them down."""
    found = [c for c in table.numbers if c != n and c not in axes]
    for likely in (
        set(found) - set(table.key([c for c in table.all if c != n])),
        {c for c in found if not (table.values(c) > table.values(n)).any()},
        {c for c in found if not table.is_coded(c)},
    ):
        found = [c for c in found if c in likely] or found
    return found
