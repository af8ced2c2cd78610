"""Large files of observations, read a piece at a time.

The beginning of the file shows which columns matter. After it, rows that agree in those columns
become one row with a number of `times`. The short list that results is read like any other.
"""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from .._base.reading import evident_encoding, tidy
from . import layouts, text
from .cells import Row
from .grids import Grid
from .options import Options

LARGE = 2**19  # bytes; a smaller file is read whole
HEAD, PIECE = 2**16, 2**20  # characters
TAIL = 50  # lines that stay as they are, since notes are told from data by their place

Reader = Callable[[str, Options], Grid]  # of a text that is read whole
Condensed = tuple[list[Row], text.Dialect] | None


def condensed(path: Path, options: Options, read: Reader) -> Condensed:
    """The rows of a file of delimited observations, or None if it is to be read whole."""
    with path.open("rb") as raw:
        encoding = options.encoding or evident_encoding(raw.read(HEAD)) or "utf-8"
    # The whole file may settle a fault, as of another code page, or else gives the fault's line.
    with suppress(ValueError, LookupError), path.open(encoding=encoding) as file:
        return _condensed(_pieces(file), options, read)
    return None


def _pieces(file: TextIO) -> Iterator[str]:
    """Whole lines. One that ends inside quotation marks gives an error, and so a whole reading."""
    size = HEAD
    while piece := file.read(size) + file.readline():
        yield text.unwrapped(tidy(piece))
        size = PIECE


def _condensed(pieces: Iterator[str], options: Options, read: Reader) -> Condensed:
    with warnings.catch_warnings(action="ignore"):  # the whole file will give them again
        grid = read(head := next(pieces), options)
        choice = layouts.choose(grid, options)
    if choice.layout != "observations" or grid.delimiter is None:
        return None
    head, dialect = text.find_dialect(head, options.delimiter)
    rows, before = text.split(head, dialect), head.count("\n")
    columns = [grid.offset + c for c in choice.axes]
    if (width := len(rows[-1].cells)) != grid.offset + len(grid.columns):
        columns = list(range(grid.offset, width))  # an empty column was dropped, so keep them all
    kinds, recent = dict[object, Row](), list[Row]()
    for piece in pieces:
        recent += _distinct_rows(piece, dialect, before, has_names=0 not in columns)
        before += piece.count("\n")
        for line, cells, times in recent[:-TAIL]:
            kind = len(cells), *((type(cell), cell) for c, cell in enumerate(cells) if c in columns)
            first = kinds.get(kind, Row(line, cells, 0))
            kinds[kind] = Row(first.line, first.cells, first.times + times)
        del recent[:-TAIL]
    return [*rows, *kinds.values(), *recent], dialect


def _distinct_rows(piece: str, dialect: text.Dialect, before: int, has_names: bool) -> list[Row]:
    """Lines that are equal, but for a name or a number in front, are split only once."""
    lines, mark = piece.split("\n"), re.escape(dialect.delimiter)
    name = rf'\n(?:[^\n"{mark}]+|"[^\n"]*")(?={mark})'
    plain = (re.sub(name, "\n", piece).split("\n") if has_names else lines)[:-TAIL]
    times, places = Counter(plain), dict(zip(plain, range(len(plain)), strict=True))
    if any(line.count('"') % 2 for line in times):  # some cell has a line break in it
        times.clear()
    chosen = [(places[line], n) for line, n in times.items()]
    chosen += [(i, 1) for i in range(times.total(), len(lines))]
    rows = text.split("\n".join(lines[i] for i, _ in chosen), dialect)
    return [Row(before + chosen[n - 1][0] + 1, cells, chosen[n - 1][1]) for n, cells, _ in rows]
