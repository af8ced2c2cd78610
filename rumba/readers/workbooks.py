"""One sheet of an xlsx workbook as rows of cells."""

import bisect
import io
import zipfile
from typing import IO
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils import range_boundaries

from .._base.reading import MAX_BYTES
from ..errors import LimitError
from .cells import Merged, Row, Stored, clean

Values = dict[int, dict[int, str]]  # row → column → cell, counting from 1
Area = tuple[int, int, int, int]  # left, top, right and bottom


def workbook_rows(data: bytes, sheet: str | int | None) -> list[Row]:
    """The rows of one sheet. A cell that is merged over several rows stands in each."""
    found = []
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_BYTES:
            raise LimitError(f"the workbook unpacks to {size:,} bytes; the limit is {MAX_BYTES:,}")
        # The full reader would make an object for each cell of a merged range.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for number, page in enumerate(book.worksheets):
            if sheet in (None, number, page.title):
                path = page._worksheet_path  # noqa: SLF001 (openpyxl has no other way to it)
                values, (merged, formulas) = _values(page), _extras(archive.open(path))
                if values or formulas or sheet is not None:
                    found.append((values, merged, formulas))
        parts = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
    except (MemoryError, LimitError):
        raise
    except Exception as error:  # a damaged workbook can fail in any of openpyxl's parsers
        raise ValueError(f"the workbook is damaged, cut short or not xlsx ({error})") from None
    if len(found) != 1:
        fault = f"no sheet {sheet!r}" if sheet is not None else f"{len(found)} sheets with data"
        raise ValueError(f"the workbook has {fault}; pass sheet= as one of {book.sheetnames}")
    values, merged, formulas = found[0]
    _refuse_uncalculated(formulas, any(b'fullCalcOnLoad="1"' in part for part in parts))
    _merge(values, merged)
    columns = sorted({column for row in values.values() for column in row})
    return [Row(line, [row.get(c, "") for c in columns]) for line, row in values.items() if row]


def _values(page: "openpyxl.worksheet._read_only.ReadOnlyWorksheet") -> Values:
    page.reset_dimensions()  # the size that a sheet declares is often wrong
    values = {}
    for line, row in enumerate(page.iter_rows(values_only=True), 1):
        if row.count(None) < len(row):
            texts = {c: _text(value) for c, value in enumerate(row, 1) if value is not None}
            values[line] = {column: text for column, text in texts.items() if text}
    return {line: row for line, row in values.items() if row}


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(value)
    return clean(str(value).removesuffix(" 00:00:00"))


def _extras(xml: IO[bytes]) -> tuple[list[Area], dict[str, str | None]]:
    """What openpyxl's quick reader leaves out: merged cells, and each formula's stored value."""
    sheet, formulas = ElementTree.parse(xml), {}
    for cell in sheet.iterfind(".//{*}f/.."):
        value = cell.findtext("{*}v")
        is_text = cell.get("t") == "str" and value is not None
        formulas[cell.get("r", "a cell")] = value if value or is_text else None
    return [range_boundaries(m.attrib["ref"]) for m in sheet.iterfind(".//{*}mergeCell")], formulas


def _refuse_uncalculated(formulas: dict[str, str | None], wants_calculating: bool) -> None:
    """Programs that write formulas store no value for them, or a 0 and a request to calculate."""
    are_zeros = wants_calculating and set(formulas.values()) == {"0"}
    if cells := [cell for cell, value in formulas.items() if value is None or are_zeros]:
        raise ValueError(
            f"the formula in {cells[0]} has never been calculated, so it has no value; open the "
            "file in Excel or LibreOffice, and save it"
        )


def _merge(values: Values, areas: list[Area]) -> None:
    """Copy each merged cell down, into the rows that are in use. What it covers is hidden."""
    lines = list(values)
    for left, top, right, bottom in areas:
        label = values.get(top, {}).get(left)
        for line in lines[bisect.bisect_left(lines, top) : bisect.bisect_right(lines, bottom)]:
            row = values[line] = {c: v for c, v in values[line].items() if not left <= c <= right}
            if label and (row or line == top):
                row[left] = label if line == top else Merged(label)
