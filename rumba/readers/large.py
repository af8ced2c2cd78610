"""Large files of observations, read a piece at a time.

The beginning of the file shows which columns matter. After it, the rows that agree in those columns
are kept as the first of them, with a number of `times`, and the last. The short list that results
is read like any other.
"""

import io
import itertools
from collections.abc import Callable, Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any, TextIO

from .._base.reading import decode, evident_encoding, tidy
from . import text
from .cells import Row
from .options import Options

LARGE = 2**19  # bytes; a smaller file is read whole
PIECE = 2**16  # characters

# From the first piece: the columns of levels, or None if it does not hold delimited observations.
Chooser = Callable[[str], list[int] | None]
Condensed = tuple[list[Row], text.Dialect] | None


def condensed(path: Path, options: Options, choose: Chooser) -> Condensed:
    """The rows of a file of observations, or None for another layout."""
    with path.open("rb") as raw:
        encoding = options.encoding or evident_encoding(raw.read(PIECE)) or "utf-8"
    try:
        with path.open(encoding=encoding) as file:
            return _condensed(_pieces(file), options, choose)
    except (UnicodeError, LookupError):  # `decode` names the cause, or finds the code page
        whole = io.StringIO(decode(path.read_bytes(), options.encoding))
        return _condensed(_pieces(whole), options, choose)


def _pieces(file: TextIO) -> Iterator[str]:
    """Whole lines. No piece ends inside quotation marks, unless they stay open for very long."""
    while piece := file.read(PIECE) + file.readline():
        lines, quotes = [piece], piece.count('"')
        while quotes % 2 and len(lines) < PIECE and (line := file.readline()):
            lines.append(line)
            quotes += line.count('"')
        yield text.unwrapped(tidy("".join(lines)))


def _condensed(pieces: Iterator[str], options: Options, choose: Chooser) -> Condensed:
    if (columns := choose(head := next(pieces))) is None:
        return None
    head, dialect = text.find_dialect(head, options.delimiter)

    def tally(reader: Any) -> list[Row]:
        rows = [Row(reader.line_num, cells) for cells in itertools.islice(reader, head.count("\n"))]
        width, levels = max(columns) + 1, itemgetter(*columns)
        kinds: dict[object, list[Any]] = {}  # the first row, the number of rows, and the last row
        for cells in reader:
            kind = len(cells), levels(cells) if len(cells) >= width else tuple(cells)
            if seen := kinds.get(kind):
                seen[1:] = seen[1] + 1, reader.line_num, cells
            else:
                kinds[kind] = [Row(reader.line_num, cells), 1]
        for first, times, *last in kinds.values():
            rows += [first._replace(times=times - 1), Row(*last)] if last else [first]
        return sorted(rows)

    return text.split(itertools.chain([head], pieces), dialect, gather=tally), dialect
