"""Tables of counts from CSV, TSV and xlsx files. `docs/files.md` shows the layouts."""

import math
import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base import checks
from .._base.labels import Labels, default_names
from . import layouts, sheets
from .layouts import Grid, ambiguous
from .totals import Key, data_cells


class Cells(NamedTuple):
    """A table as a list: the levels and the count, still text, of each entry."""

    names: list[str]
    keys: list[Key]
    counts: list[str]
    place: Callable[[int], str]


def read_table(
    path: str | os.PathLike[str],
    *,
    layout: str | None = None,
    count: str | int | None = None,
    axes: Sequence[str | int] | None = None,
    header: bool | None = None,
    row_labels: int | None = None,
    totals: bool | None = None,
    thousands: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.Series:
    """Read counts as a Series with one index level for each axis.

    Levels are the file's text, in its order. The keywords are worked out from the file; where it
    is ambiguous, the error says which to give.

    Parameters
    ----------
    layout
        "crosstab", "long" (a row for each cell, with a count column) or "observations".
    count, axes
        The count column and the columns of levels, by name or by number from 0.
    header, row_labels
        Whether the first row holds labels, and how many columns of a cross-tabulation do.
    totals
        False makes every row and column data. True drops a last one that adds up, by any name.
    thousands
        The thousands separator, "," or ".". The other one is then the decimal mark.
    delimiter, encoding, sheet
        How to get at the cells.
    """
    checks.choice(layout, "layout", (None, "crosstab", "long", "observations"))
    checks.choice(thousands, "thousands", (None, ",", "."))
    path = Path(path)
    data = sheets.contents(path)
    try:
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise ValueError("this is an old or encrypted Excel file; save it as xlsx or CSV")
        if data.startswith(b"PK\x03\x04"):
            rows, delimiter = sheets.workbook_rows(data, sheet), "\t"
        else:
            rows, delimiter = sheets.text_rows(data, encoding, delimiter)
        layout = layout or ("long" if count is not None else "crosstab" if row_labels else None)
        table = layouts.without_row_numbers(layouts.grid(rows, header), layout)
        if axes is not None and layout is None:
            named = any(map(layouts.COUNT_NAME.fullmatch, table.names))
            layout = "long" if named else "observations"
        kind, column = (layout, None) if layout else layouts.guess(table)
        if kind == "crosstab":
            cells = _crosstab(table, row_labels)
        else:
            cells = _listed(table, kind, column if count is None else count, axes, layout is None)
        numbers = _numbers(cells, thousands, usual="." if delimiter == ";" else ",")
        return _series(cells, numbers, kind, totals, add_up=layout == "long")
    except ValueError as error:
        raise type(error)(f"{path.name}: {error}") from None


def _column(table: Grid, which: Any, name: str) -> int:
    if table.names.count(which) == 1:
        return table.names.index(which)
    if isinstance(which, int) and -len(table.names) <= which - table.offset < len(table.names):
        return (which - table.offset if which >= 0 else which) % len(table.names)
    raise ValueError(f"{name} names the column {which!r}, but the columns are {table.names}")


def _listed(table: Grid, kind: str, count: Any, axes: Any, guessed: bool) -> Cells:
    """A row for each cell or for each observation."""
    counts, at = ["1"] * len(table.lines), None
    if kind == "long":
        if count is None:
            count = next(filter(layouts.COUNT_NAME.fullmatch, table.names), -1)
        at = count % len(table.names) if guessed else _column(table, count, "count")
        counts = table.columns[at]
    chosen = [c for c in range(len(table.names)) if c != at]
    if axes is not None:
        chosen = [
            _column(table, axis, "axes") for axis in ([axes] if isinstance(axes, str) else axes)
        ]
    for c in chosen if guessed and kind == "observations" else ():
        if len(set(table.columns[c])) == len(counts):
            ambiguous(
                f"no two rows agree in column {table.names[c] or c + 1!r}, unlike in a factor",
                'axes= to choose the columns, or layout="observations"',
            )
    if not chosen:
        raise ValueError("the table has no column of levels")
    keys = list(zip(*(table.columns[c] for c in chosen), strict=True))
    return Cells([table.names[c] for c in chosen], keys, counts, lambda i: f"line {table.lines[i]}")


def _crosstab(table: Grid, row_labels: int | None) -> Cells:
    n = layouts.label_columns(table) if row_labels is None else int(row_labels)
    if not 0 <= n < len(table.columns):
        raise ValueError(f"row_labels is {n}, but the table has {len(table.columns)} columns")
    down: list[Key] = [(row,) for row in range(len(table.lines))]
    if n:
        down = list(zip(*table.columns[:n], strict=True))
        for row in range(1, len(down)):  # an outer label may be written once for its whole block
            blanks = next((i for i, label in enumerate(down[row]) if label), 0)
            down[row] = down[row - 1][:blanks] + down[row][blanks:]
    width = len(table.columns) - n
    across: Sequence[Hashable] = table.names[n:] if any(table.names) else range(width)
    names = [*table.names[:n], ""] if n else ["", ""]
    if len(corner := re.split(r"\s*\\\s*| / ", names[-2])) == 2:
        names[-2:] = corner
    return Cells(
        names,
        [(*row, column) for row in down for column in across],
        [cell for row in zip(*table.columns[n:], strict=True) for cell in row],
        lambda i: f"line {table.lines[i // width]}, column {table.offset + n + i % width + 1}",
    )


def _numbers(cells: Cells, thousands: str | None, usual: str) -> list[int | None]:
    """The counts, with None for blanks."""
    known: dict[tuple[str, type], int | None] = {("", str): None}
    for i, text in enumerate(cells.counts):
        if (text, type(text)) not in known:
            try:
                known[text, type(text)] = _number(text, thousands, usual)
            except ValueError as error:
                raise ValueError(f"the count in {cells.place(i)} is {text!r}, {error}") from None
    return [known[text, type(text)] for text in cells.counts]


def _number(text: str, thousands: str | None, usual: str) -> int:
    plain = text.replace("−", "-")
    if not isinstance(text, sheets.Stored):
        grouped = re.fullmatch(r"[-+]?[1-9]\d{0,2}([^\d])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", plain)
        if grouped and (mark := grouped[1]) in ",.'’ \u202f\u2009":
            doubtful = mark in ",." and not grouped[2] and not grouped[3]
            if doubtful and not thousands and (mark != usual or re.search(r"\.000$", plain)):
                raise ValueError(
                    f"which is ambiguous; pass thousands={mark!r} if {mark!r} separates "
                    f"thousands, or thousands={',.'.replace(mark, '')!r} if it is the decimal mark"
                )
            if not doubtful or mark == (thousands or usual):
                plain = plain.replace(mark, "")
        plain = plain.replace(",", ".")
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", plain):
        raise ValueError("which is not a number; write 0 if nothing was counted")
    value = Decimal(plain)
    fault = checks.integer_fault(int(value) if value == int(value) else 0.5, nonnegative=True)
    if fault:
        raise ValueError(f"which {fault}")
    return int(value)


def _series(
    cells: Cells, numbers: list[int | None], kind: str, totals: bool | None, add_up: bool
) -> pd.Series:
    """Check the entries, drop the totals, and fill cells that are not listed with 0."""
    kept: Sequence[int] = range(len(numbers))
    if kind != "observations" and totals is not False:
        kept = data_cells(cells.keys, numbers, cells.place)
    if not kept:
        raise ValueError("the table holds nothing but totals")
    sums: dict[Key, int] = {}
    for i in kept:
        key, number = cells.keys[i], numbers[i]
        if number is None:
            raise ValueError(f"the count in {cells.place(i)} is missing; write 0 for none")
        if key in sums and "" not in key and kind != "observations" and not add_up:
            way_out = '; pass layout="long" to add them up' if kind == "long" else ""
            raise ValueError(f"{cells.place(i)} repeats the cell {key}{way_out}")
        sums[key] = sums.get(key, 0) + number
    factors = [pd.factorize(np.array(axis, object)) for axis in zip(*sums, strict=True)]
    levels = [found.tolist() for _, found in factors]
    checks.cell_limit(math.prod(map(len, levels)), "the table")
    counts = np.zeros([len(found) for found in levels], object)
    counts[tuple(codes for codes, _ in factors)] = list(sums.values())
    if kind == "crosstab" and totals is not False and len(kept) == len(numbers):
        counts = _without_unnamed_totals(counts, levels, totals)
    for axis in (axis for axis, found in enumerate(levels) if "" in found):
        first = next(i for i in kept if cells.keys[i][axis] == "")
        raise ValueError(
            f"{cells.place(first)} has no level for axis {cells.names[axis] or axis!r}"
        )
    for found in levels:
        _warn_of_twins(found)
    defaults = default_names(len(levels))
    names = tuple(name or default for name, default in zip(cells.names, defaults, strict=True))
    counts = checks.integers(np.array(counts.tolist()), "the table")
    return Labels(names, tuple(map(tuple, levels))).series(counts)


def _warn_of_twins(levels: list[Any]) -> None:
    """Levels that differ only in spelling are kept apart, but not silently."""
    first: dict[str, Any] = {}
    for level in levels:
        plain = re.sub(
            r"(?<=\d)\.0+$|\.$", "", unicodedata.normalize("NFKC", str(level))
        ).casefold()
        if first.setdefault(plain, level) != level:
            message = f"{first[plain]!r} and {level!r} are counted as two levels; is that meant?"
            return warnings.warn(message, stacklevel=4)


def _without_unnamed_totals(counts: Any, levels: list[list[Any]], totals: bool | None) -> Any:
    """A last row or column that adds up is a total if it has no label, or the caller says so."""
    for axis, found in enumerate(levels):
        rest, last = np.split(counts, [-1], axis)
        if (
            len(found) > 2
            and (last != 0).sum() > 1
            and (rest.sum(axis, keepdims=True) == last).all()
        ):
            if not totals and found[-1] != "":
                side = "column" if axis == len(levels) - 1 else "row"
                ambiguous(f"the last {side} is the sum of the others", "totals=True or False")
            counts = rest
            found.pop()
    return counts
