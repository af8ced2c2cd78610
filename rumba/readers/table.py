"""Tables of counts from text files and workbooks. `docs/files.md` shows the layouts."""

import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from .._base.types import FilePath
from . import aligned, crosstabs, flat, grids, large, layouts, printed, text
from .cells import Row
from .entries import Entries, to_series
from .grids import Grid
from .layouts import Choice
from .options import Options
from .text import Dialect

_NO_DELIMITER = Dialect("\t", is_from_r=False)


def read_table(
    path: FilePath,
    *,
    layout: str | None = None,
    count: str | int | None = None,
    axes: Sequence[str | int] | None = None,
    header: bool | int | None = None,
    row_labels: int | None = None,
    totals: bool | None = None,
    dashes: str | None = None,
    missing: str | None = None,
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
        Whether the first row holds labels, or how many rows do; and how many columns do.
    totals
        False makes every row and column data. True drops a last one that adds up, by any name.
    dashes
        Whether a dash is a count of "zero", or a "structural" zero, which `from_table` then keeps.
    missing
        Whether to "drop" the rows that lack a level, or to "keep" R's NA as a level.
    thousands
        The thousands separator, "," or ".". The other one is then the decimal mark.
    delimiter, encoding, sheet
        How to get at the cells.
    """
    options = Options(
        layout,
        count,
        axes,
        header,
        row_labels,
        totals,
        dashes,
        missing,
        thousands,
        delimiter,
        encoding,
        sheet,
    )
    path = Path(path)
    size = text.check_size(path)
    try:
        entries, dialect = _entries(path, size, options)
        return to_series(entries, options, "." if dialect.delimiter == ";" else ",")
    except ValueError as error:
        raise type(error)(f"{path.name}: {error}") from None


def _entries(path: Path, size: int, options: Options) -> tuple[Entries, Dialect]:
    """Offer the file to each recogniser in turn."""
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == b"\xd0\xcf\x11\xe0":
        raise ValueError("this is an old or encrypted Excel file; save it as xlsx or CSV")
    if signature == b"PK\x03\x04":
        from .workbooks import workbook_rows  # openpyxl is slow to import

        return _from_rows(workbook_rows(path.read_bytes(), options.sheet), _NO_DELIMITER, options)
    if size > large.LARGE and (found := large.condensed(path, options, partial(_factors, options))):
        return _from_rows(*found, options)
    content = text.unwrapped(text.decode(path.read_bytes(), options.encoding))
    if options.delimiter is None:
        if rows := text.markdown_rows(content):
            return _from_rows(rows, _NO_DELIMITER, options)
        if options.layout in (None, "crosstab") and options.header is options.row_labels is None:
            lines = aligned.lines_of(content)
            if entries := flat.flat_table(lines):
                return entries, _NO_DELIMITER
            if rows := flat.numbered_frame(lines):
                return _from_rows(rows, _NO_DELIMITER, options)
            if entries := printed.r_table(lines):
                return entries, _NO_DELIMITER
    content, dialect = text.find_dialect(content, options.delimiter)
    return _from_rows(text.split(content, dialect), dialect, options)


def _from_rows(rows: list[Row], dialect: Dialect, options: Options) -> tuple[Entries, Dialect]:
    rows = grids.without_notes(rows)
    if options.count is options.axes is None and (
        found := crosstabs.from_stacked_headers(rows, options)
    ):
        return found, dialect
    table, choice = _lay_out(rows, dialect, options)
    if choice.layout != "observations" and any(row.times > 1 for row in rows):
        raise ValueError("the file begins as observations, but does not go on so; pass layout=")
    if choice.layout == "crosstab":
        return crosstabs.from_grid(table, len(choice.axes)), dialect
    counts = [str(row.times) for row in table.rows]
    entries = Entries(
        choice.layout,
        [table.names[c] for c in choice.axes],
        list(zip(*(table.columns[c] for c in choice.axes), strict=True)),
        counts if choice.counts is None else table.columns[choice.counts],
        lambda i: f"line {table.rows[i].line}",
        choice.adds_up,
    )
    return entries, dialect


def _lay_out(rows: list[Row], dialect: Dialect, options: Options) -> tuple[Grid, Choice]:
    header = None if options.header is None else bool(options.header)
    table = layouts.without_row_numbers(grids.grid(rows, header, dialect.is_from_r), options)
    return table, layouts.choose(table, options)


def _factors(options: Options, rows: list[Row], dialect: Dialect) -> list[int] | None:
    """Which cells of a row hold its levels, if a file that begins so is one of observations."""
    try:
        with warnings.catch_warnings(action="ignore"):  # the whole file will give them again
            table, choice = _lay_out(rows, dialect, options)
    except ValueError:
        return None  # the rest of the file may settle it
    if choice.layout != "observations":
        return None
    width = len(rows[-1].cells)
    if width == table.offset + len(table.columns):
        return [table.offset + c for c in choice.axes]
    return list(range(table.offset, width))  # an empty column was dropped, so keep them all
