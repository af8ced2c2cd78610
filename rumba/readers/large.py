"""Large files of observations, read a piece at a time.

The beginning of the file shows which columns matter. After it, rows that agree in those columns
become one row with a number of `times`. The short list that results is read like any other.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from operator import itemgetter
from pathlib import Path
from typing import TextIO

from . import text
from .cells import Row
from .options import Options
from .text import Dialect

LARGE = 2**19  # bytes; a smaller file is read whole
HEAD, PIECE, TAIL = 2**16, 2**20, 2**12  # characters

# From the first rows: the columns of levels, or None if the rows are not observations.
Chooser = Callable[[list[Row], Dialect], list[int] | None]


def condensed(path: Path, options: Options, choose: Chooser) -> tuple[list[Row], Dialect] | None:
    """The rows of a file of observations, or None for another layout."""
    with path.open("rb") as raw:
        encoding = options.encoding or text.evident_encoding(raw.read(HEAD)) or "utf-8"
    try:
        with path.open(encoding=encoding) as file:
            return _condensed(file, options, choose)
    except (UnicodeError, LookupError):  # `decode` names the cause, or finds the code page
        whole = io.StringIO(text.decode(path.read_bytes(), options.encoding))
        return _condensed(whole, options, choose)


def _pieces(file: TextIO) -> Iterator[str]:
    """Whole lines. No piece ends inside quotation marks, unless they stay open for very long."""
    size = HEAD
    while piece := file.read(size) + file.readline():
        more: list[str] = []
        quotes = piece.count('"')
        while quotes % 2 and len(more) < HEAD and (line := file.readline()):
            more.append(line)
            quotes += line.count('"')
        yield text.tidy(piece + "".join(more))
        size = PIECE


def _condensed(file: TextIO, options: Options, choose: Chooser) -> tuple[list[Row], Dialect] | None:
    pieces = _pieces(file)
    head, dialect = text.find_dialect(next(pieces), options.delimiter)
    rows = text.split(head, dialect)
    if not rows or (columns := choose(rows, dialect)) is None:
        return None
    tally, lines_before = _Tally(dialect, columns, len(rows[-1].cells)), head.count("\n")
    tail = ""  # the last lines stay as they are, since notes are told from data by their place
    for piece in pieces:
        body, tail = _split_off_tail(tail + piece)
        tally.add(body, lines_before)
        lines_before += body.count("\n")
    return rows + tally.rows() + text.split(tail, dialect, lines_before=lines_before), dialect


def _split_off_tail(piece: str) -> tuple[str, str]:
    """The lines of a piece, parted at least `TAIL` from its end, and not inside quotation marks."""
    cut = piece.rfind("\n", 0, max(len(piece) - TAIL, 0)) + 1
    quotes = piece.count('"', cut)
    while cut and quotes % 2:
        earlier = piece.rfind("\n", 0, cut - 1) + 1
        quotes += piece.count('"', earlier, cut)
        cut = earlier
        if len(piece) - cut > HEAD:  # a stray mark, such as one for inches
            return piece, ""
    return piece[:cut], piece[cut:]


class _Tally:
    """The first row of each kind, and how many there are of that kind."""

    def __init__(self, dialect: Dialect, columns: list[int], width: int) -> None:
        self._dialect, self._width, self._levels = dialect, width, itemgetter(*columns)
        self._first: dict[object, Row] = {}
        self._times: Counter[object] = Counter()
        # Without their row numbers, most lines are the same, and need not be split one by one.
        numbered = rf'\n"?\d+"?(?={re.escape(dialect.delimiter)})'
        self._row_numbers = None if 0 in columns else re.compile(numbered)

    def _kind(self, cells: list[str]) -> object:
        return self._levels(cells) if len(cells) == self._width else (None, *cells)

    def add(self, piece: str, lines_before: int) -> None:
        """Count the rows of some whole lines."""
        plain = self._row_numbers.sub("\n0", "\n" + piece)[1:] if self._row_numbers else piece
        lines = plain.split("\n")
        times = Counter(lines)
        try:
            split = list(text.raw_rows("\n".join(times) + "\n", self._dialect))
        except csv.Error:
            split = []
        if len(split) != len(times) + 2:  # some cell has a line break in it
            for row in text.split(piece, self._dialect, lines_before=lines_before):
                kind: object = "clean", self._kind([repr(type(cell)) + cell for cell in row.cells])
                self._first.setdefault(kind, row)
                self._times[kind] += 1
            return
        originals, place = piece.split("\n") if self._row_numbers else lines, 0
        for (line, n), cells in zip(times.items(), split, strict=False):
            kind = self._kind(cells)
            if kind not in self._times:
                place = lines.index(line, place)
                for row in text.split(originals[place], self._dialect, True, lines_before + place):
                    self._first[kind] = row
            self._times[kind] += n

    def rows(self) -> list[Row]:
        """One for each kind, in order of first appearance."""
        return [row._replace(times=self._times[kind]) for kind, row in self._first.items()]
