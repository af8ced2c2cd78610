"""Where the table is among a file's rows, and which way it is laid out.

Each guess here either follows from the file, or raises an error with the argument that settles it.
"""

import itertools
import math
import re
from collections import Counter
from typing import NamedTuple, NoReturn

from .sheets import Row

NUMBER = re.compile(r"[-+−]?(\d[\d,.'’ \u202f\u2009]*|\.\d+)([eE][-+]?\d+)?")
COUNT_NAME = re.compile(r"(?i)counts?|freq(\.|uency)?|n|cases|number|weight|anzahl|effectif")
_NO_VALUE = re.compile(r"(?i)na|n/a|nan|-?inf|null|#.*[!?]|#n/a|[-–?.]")
_NOTE = re.compile(r"(?i)[#*(]|(source|notes?)\b|.*:|\S+ \S+ \S")
_INDEX_NAME = re.compile(r"(?i)|unnamed: 0|\.\.\.1|x|#|id|index|rownames")


class Grid(NamedTuple):
    """The table proper, by column."""

    names: list[str]  # all blank without a header
    columns: list[list[str]]
    lines: list[int]
    offset: int = 0  # columns dropped on the left


def ambiguous(cause: str, way_out: str) -> NoReturn:
    """Refuse to guess."""
    raise ValueError(f"the file is ambiguous: {cause}; pass {way_out}")


def is_numeric(cells: list[str]) -> bool:
    """Whether at least half are numbers, so that a stray cell is reported as a bad count."""
    filled = [cell for cell in cells[:2000] if cell]
    return 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in filled) >= len(filled)


def _whole(cells: list[str]) -> list[int]:
    return [int(cell) for cell in cells] if all(map(str.isdecimal, cells)) else []


def _steps(cells: list[str]) -> list[int]:
    return [b - a for a, b in itertools.pairwise(_whole(cells))]


def _rises(cells: list[str]) -> bool:
    return min(_steps(cells), default=0) > 0


def _used(cells: list[str]) -> int:
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)


def _without_titles(rows: list[Row]) -> list[Row]:
    """Drop the lines of text above and below the table."""
    width = max(Counter(_used(row.cells) for row in rows).items(), key=lambda p: p[::-1])[0]
    first, last = 0, len(rows)
    while first < last - 1 and width > 1:
        cells, below = rows[first].cells, rows[first + 1].cells
        filled = [cell for cell in cells if cell]
        alone = len(filled) == 1 and (width > 2 or bool(cells[0]))
        heads_numbers = any(map(NUMBER.fullmatch, below)) and _used(cells) == width - 1
        short = _used(cells) < width and not heads_numbers and not any(map(NUMBER.fullmatch, cells))
        if not (cells[0].startswith("# ") or short or (alone and not NUMBER.fullmatch(filled[0]))):
            break
        first += 1
    while last > first + 1 and width > 1:
        line, cells = rows[last - 1]
        apart = line > rows[last - 2].line + 1 and _used(cells) == 1
        wordy = _used(cells) < width and _NOTE.match(cells[0])
        if not (apart or wordy) or any(map(NUMBER.fullmatch, cells)):
            break
        last -= 1
    return rows[first:last]


def _has_header(top: list[str], columns: list[list[str]]) -> bool:
    numeric = [is_numeric(column) for column in columns]
    texts = [bool(cell) and not NUMBER.fullmatch(cell) for cell in top]
    over_numbers = list(itertools.compress(texts, numeric))
    settle = "header=True or False"
    if not columns[0]:
        return all(texts)
    if not over_numbers:
        if all(cell in column for cell, column in zip(top, columns, strict=True)):
            ambiguous("the first row recurs below, so it may be data", settle)
        return True
    words = [
        cell for cell in itertools.compress(top, numeric) if cell and not NUMBER.fullmatch(cell)
    ]
    if words and all(map(_NO_VALUE.fullmatch, words)):
        ambiguous(f"{words[0]!r} in the first row may be a label or a missing count", settle)
    if all(over_numbers) or re.search(r"\\| / ", top[0]) or (not top[0] and all(texts[1:])):
        return True
    if any(texts[1:]) and any(over_numbers):
        if 2 * sum(over_numbers) > len(over_numbers) or not top[0]:
            return True
        ambiguous("the first row mixes text and numbers", settle)
    if not top[0] or (texts[0] and numeric[0]):  # a corner, if the numbers around it are levels
        across = [cell for cell in top[1:] if NUMBER.fullmatch(cell)]
        down = [cell for cell in columns[0] if NUMBER.fullmatch(cell)]
        if not numeric[0] or (_rises(across) and _rises(down)):
            return True
    elif not (_rises(top[numeric.index(True) :]) if any(texts) else _counts_up(top)):
        return False
    ambiguous("the numbers in the first row may be labels or counts", settle)


def _counts_up(cells: list[str]) -> bool:
    """Whether these are the column names that pandas makes up."""
    return len(cells) > 2 and _whole(cells) == list(range(len(cells)))


def grid(rows: list[Row], header: bool | None) -> Grid:
    """Cut the table out of the rows, and split off its header."""
    if not rows:
        raise ValueError("the file holds no table")
    rows = _without_titles(rows)
    width = max(_used(row.cells) for row in rows)
    top, below = rows[0].cells, [row.cells for row in rows[1:]]
    if len(top) == width - 1 and below and all(len(cells) >= width for cells in below):
        first = [cells[0] for cells in below]
        if not is_numeric(first) or (not is_numeric(top) and set(_steps(first)) == {1}):
            rows[0] = Row(rows[0].line, ["", *top])  # R's write.table leaves the corner out
    longest = next(row for row in rows if _used(row.cells) == width)
    for row in rows:
        if len(row.cells) < width:
            raise ValueError(
                f"the rows are ragged: line {row.line} has {len(row.cells)} cells, "
                f"but line {longest.line} has {width}"
            )
    columns = [[row.cells[c] for row in rows] for c in range(width)]
    gaps = [c for c in range(width) if not any(columns[c]) and any(map(any, columns[:c]))]
    columns = [column for column in columns if any(column)]
    top, rest = [column[0] for column in columns], [column[1:] for column in columns]
    lines = [row.line for row in rows]
    if not (_has_header(top, rest) if header is None else header):
        for c in gaps:
            raise ValueError(f"the counts in column {c + 1} are missing; write 0 for none")
        return Grid([""] * len(top), columns, lines)
    if not rest[0]:
        raise ValueError("the file has a header but no rows of data")
    return Grid(top, rest, lines[1:])


def without_row_numbers(table: Grid, layout: str | None) -> Grid:
    """Drop the index that R and pandas write, unless it labels a cross-tabulation."""
    names, columns = table.names, table.columns
    is_index = _whole(columns[0]) and len(set(columns[0])) == len(columns[0])
    if len(names) < 2 or not (any(names) and is_index and _INDEX_NAME.fullmatch(names[0])):
        return table
    if (
        layout in ("long", "observations")
        or not all(map(is_numeric, columns))
        or (layout is None and len(names) > 2 and any(map(COUNT_NAME.fullmatch, names)))
    ):
        return Grid(names[1:], columns[1:], table.lines, 1)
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
    names, columns, rows = table.names, table.columns, len(table.lines)
    numeric = [is_numeric(column) for column in columns]
    choose = 'layout="crosstab", "long" (with count=) or "observations"'
    named = [c for c, name in enumerate(names) if COUNT_NAME.fullmatch(name) and numeric[c]]
    if len(named) == 1 and len(columns) > 1:
        others = [c for c in range(len(columns)) if c != named[0]]
        if any(numeric[c] for c in others[1:]) and not _repeats([columns[others[0]]]):
            ambiguous(f"{names[named[0]]!r} may be the counts or one level among others", choose)
        return "long", named[0]
    if not any(numeric):
        return "observations", -1
    if not numeric[-1]:
        if not _repeats([column for c, column in enumerate(columns) if not numeric[c]]):
            ambiguous(f"column {numeric.index(True) + 1} may hold counts or levels", choose)
        return "observations", -1
    if len(columns) > 2 and any(names) and _is_full(columns[:-1]) and not all(numeric):
        return "long", -1
    labels = max((c + 1 for c in range(len(columns)) if not numeric[c]), default=0)
    if labels:
        if _repeats(columns[:labels]) and all(columns[0]):
            ambiguous("rows repeat their labels, so the numbers may be counts or levels", choose)
        return ("long", -1) if labels == len(columns) - 1 else ("crosstab", -1)
    values = columns if names[0] or not any(names) else columns[1:]
    if len(columns) > 2 and _is_full(columns[:-1]):
        ambiguous("all columns but the last look like the levels of a long table", choose)
    if any(names) and not is_numeric(names) and rows > max(4, 2 * len(values)) and _repeats(values):
        ambiguous("rows of numbers repeat, so they may be counts or coded observations", choose)
    return "crosstab", -1


def label_columns(table: Grid) -> int:
    """How many columns on the left of a cross-tabulation hold labels."""
    names, columns = table.names, table.columns
    texts = [c + 1 for c, column in enumerate(columns[:-1]) if not is_numeric(column)]
    first = [cell for cell in columns[0] if NUMBER.fullmatch(cell)]
    if texts or not any(names) or len(columns) == 1:
        return max(texts, default=0)
    if not names[0] or re.search(r"\\| / ", names[0]):
        return 1
    if not NUMBER.fullmatch(names[0]) and is_numeric(names[1:]):
        return sum(1 for _ in itertools.takewhile(lambda n: not NUMBER.fullmatch(n), names))
    falls = _rises(first[::-1]) and (len(first) > 2 or _steps(first) == [-1])
    if _rises(first) or falls or len(first) < len(columns[0]):
        ambiguous(f"column {names[0]!r} may hold labels or counts", "row_labels=1 or 0")
    return 0
