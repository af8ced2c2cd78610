"""Rows of text cells, which every kind of file becomes, and what a cell may look like."""

import itertools
import re
import unicodedata
from collections.abc import Hashable, Sequence
from typing import NamedTuple, NoReturn

_FIGURE = r"[-+−]?(?:\d[\d,.'’ \u202f\u2009]*|\.\d+)(?:[eE][-+]?\d+)?"
_SHARE = r"<? ?\d[\d.,·]* ?"
WITH_SHARE = re.compile(rf"({_FIGURE}) ?[(\[]{_SHARE}%?[)\]]|{_SHARE}% ?\((?:n ?= ?)?({_FIGURE})\)")
NUMBER = re.compile(f"{_FIGURE}|{WITH_SHARE.pattern}")  # such as 12, or 12 (60%)
DASH = re.compile(r"[-‐‑‒–—―−]{1,3}")
HIDDEN = re.compile(  # what statistical offices print in place of a count that they withhold
    r"(?i)[\[(]?([xcsd]|\*+|\.+|…|:|#|n\.?/?[ap]\.?|(<=?|≤) ?\d+|supp\w*\.?|hidden|withheld)[\])]?"
)
Key = tuple[Hashable, ...]  # a level for each axis
LOOKED_AT = 2000  # cells of a column, to see whether it holds numbers


class Row(NamedTuple):
    """A row that is not empty, the line that it is on, and how many rows it stands for."""

    line: int
    cells: list[str]
    times: int = 1


class Stored(str):
    """A number that a workbook stores as a number, so it has no thousands separator."""


class Merged(str):
    """A copy of the cell above, with which it is merged. It can be a label, but not a count."""


class Missing(str):
    """R's missing value."""


def clean(cell: str) -> str:
    """A cell without stray spaces, in one Unicode form."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\u200b", "")
    return " ".join(cell.split())


def is_numeric(cells: Sequence[str]) -> bool:
    """Whether at least half are numbers, so that a stray cell is reported as a bad count."""
    filled = [cell for cell in cells[:LOOKED_AT] if cell and not DASH.fullmatch(cell)]
    return 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in filled) >= len(filled)


def used(cells: list[str]) -> int:
    """How many cells there are up to the last that is filled."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)


def whole(cells: Sequence[str]) -> list[int]:
    """The cells as whole numbers, or nothing if some are not."""
    return [int(cell) for cell in cells] if all(map(str.isdecimal, cells)) else []


def steps(cells: list[str]) -> list[int]:
    """The differences between those numbers."""
    return [b - a for a, b in itertools.pairwise(whole(cells))]


def rises(cells: list[str]) -> bool:
    """Whether the cells are rising whole numbers, as labels often are."""
    return min(steps(cells), default=0) > 0


def ambiguous(cause: str, way_out: str) -> NoReturn:
    """Refuse to guess."""
    raise ValueError(f"the table is ambiguous: {cause}; pass {way_out}")
