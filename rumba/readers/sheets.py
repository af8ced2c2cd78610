"""A text file or a workbook as rows of trimmed cells, however it was saved."""

import codecs
import csv
import io
import itertools
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..errors import LimitError

MAX_BYTES = 200 * 2**20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class Row(NamedTuple):
    """A row that is not empty, and the line that it is on."""

    line: int
    cells: list[str]


class Stored(str):
    """A number that a workbook stores as a number, so it has no thousands separator."""


def contents(path: Path) -> bytes:
    """The bytes of a file of sensible size."""
    if (size := path.stat().st_size) > MAX_BYTES:
        raise LimitError(f"{path.name} has {size:,} bytes; the limit is {MAX_BYTES:,}")
    return path.read_bytes()


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text in the given encoding, the one that the file marks, UTF-8, or Western Windows."""
    encoding = encoding or next((name for m, name in _MARKS.items() if data.startswith(m)), None)
    if encoding is None and data.count(0) > len(data) / 8:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is unknown") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        mixed = not data.decode(errors="ignore").isascii()  # partly UTF-8, so it is damaged
        if encoding or mixed or re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
            raise ValueError(
                f"line {line} is not {encoding or 'UTF-8'}; the file is cut short or in another "
                'code page, so pass encoding=, such as "cp1251" or "shift_jis"'
            ) from None
        warnings.warn(
            f"line {line} is not UTF-8, so the file was read as Windows-1252; "
            "pass encoding= if the labels look wrong",
            stacklevel=5,
        )
        text = data.decode("cp1252")
    if "\0" in text:
        raise ValueError("the file is not text; save it as CSV or xlsx, or pass encoding=")
    return text.replace("\ufeff", "").rstrip("\x1a")


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\u200b", "")
    return " ".join(cell.split())


def _split(text: str, delimiter: str, strict: bool = True) -> list[Row]:
    lines = io.StringIO(text, newline=None)
    source: Iterable[str] = (line.strip() + "\n" for line in lines) if delimiter == " " else lines
    # The two empty lines become rows of their own, unless a quoted cell swallows them.
    source = itertools.chain(source, ["\n", "\n"])
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [_clean(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} cannot be split into cells: {error}") from None
    if strict and rows[-1].cells:
        line = rows[-2].line + 1 if rows[1:] else 1
        raise ValueError(f"the quotation mark in line {line} is never closed")
    return [row for row in rows if any(row.cells)]


def _guess_delimiter(text: str) -> str:
    """The one that splits most lines into equally many cells."""
    head = text[:20_000]

    def share(delimiter: str) -> float:
        widths = Counter(len(row.cells) for row in _split(head, delimiter, strict=False))
        return max((n for w, n in widths.items() if w > 1), default=0) / max(widths.total(), 1)

    best = max("\t;,|", key=share)
    ends = [bool(re.search(r'\s"?[\d.]+"?$|" +"', line.strip())) for line in head.splitlines()]
    return " " if share(best) < 0.5 <= share(" ") and 3 * sum(ends) >= len(ends) else best


def text_rows(data: bytes, encoding: str | None, delimiter: str | None) -> tuple[list[Row], str]:
    """The rows of a delimited file, and its delimiter."""
    text = decode(data, encoding)
    if hint := re.match(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text):  # Excel's convention
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    if delimiter is not None and not (isinstance(delimiter, str) and len(delimiter) == 1):
        raise ValueError(f"delimiter must be one character, not {delimiter!r}")
    delimiter = delimiter or _guess_delimiter(text)
    return _split(text, delimiter), delimiter


def workbook_rows(data: bytes, sheet: str | int | None) -> list[Row]:
    """The rows of one sheet. A label that is merged over several rows stands in each."""
    import zipfile

    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        book = unpacked <= MAX_BYTES and openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    except Exception as error:  # a damaged workbook can fail in any of openpyxl's parsers
        raise ValueError(f"the workbook is damaged, cut short or not xlsx ({error})") from None
    if not book:
        raise LimitError(f"the workbook unpacks to {unpacked:,} bytes; the limit is {MAX_BYTES:,}")
    pages = [
        page
        for number, page in enumerate(book.worksheets)
        if sheet in (number, page.title)
        or (sheet is None and any(cell.value is not None for cell in page._cells.values()))
    ]
    if len(pages) != 1:
        fault = f"no sheet {sheet!r}" if sheet is not None else f"{len(pages)} sheets with data"
        raise ValueError(f"the workbook has {fault}; pass sheet= as one of {book.sheetnames}")
    # `_cells` holds the cells in use, where `iter_rows` would walk all that were ever formatted.
    values = {at: cell.value for at, cell in pages[0]._cells.items() if cell.value is not None}
    for area in pages[0].merged_cells.ranges:
        if isinstance(label := values.get((area.min_row, area.min_col)), str):
            lines = range(area.min_row, area.max_row + 1)
            values |= {(line, area.min_col): label for line in lines}
    columns = {column: i for i, column in enumerate(sorted({column for _, column in values}))}
    rows = {line: [""] * len(columns) for line in sorted({line for line, _ in values})}
    for (line, column), value in values.items():
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        text = Stored(value) if is_number else _clean(str(value).removesuffix(" 00:00:00"))
        rows[line][columns[column]] = text
    return [Row(line, cells) for line, cells in rows.items() if any(cells)]
