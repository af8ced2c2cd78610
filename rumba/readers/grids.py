"""The one form that files and frames are brought to: a table's columns, with their names."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from .._base.types import Array
from .cells import HIDDEN, NUMBER, Row, is_numeric

MAX_LABELS = 20  # columns; a table with more axes has too many cells
MAX_CODES = 7  # distinct numbers in a column that is taken to hold codes for levels


@dataclass
class Grid:
    """A file's cells are text, and a frame's keep their types."""

    names: list[Hashable]  # all blank without a header
    columns: list[pd.Index]
    lines: Sequence[Hashable]  # where each row is: its line in a file, or its label in a frame
    numeric: list[bool]  # which columns could hold counts
    index: int = 0  # how many columns on the left are known to hold labels
    layers: Sequence[pd.Index] | None = None  # labels of the last columns, if not just their names
    is_settled: bool = False  # whether it can only be a cross-tabulation
    offset: int = 0  # the number that the user knows the first column by
    times: Sequence[int] | None = None  # how many rows each stands for, in a large file
    left_out: tuple[str, ...] = ()
    delimiter: str | None = None

    def __post_init__(self) -> None:
        self.is_frame = isinstance(self.lines, pd.Index)
        self.all = list(range(len(self.names)))
        # For each column, a number from 0 for each distinct cell, and how many those are.
        self.codes = [column.factorize(use_na_sentinel=False)[0] for column in self.columns]
        self.sizes = [int(codes.max()) + 1 for codes in self.codes]
        self.numeric = [self.numeric[c] or self._has_hidden_counts(c) for c in self.all]
        self.numbers = [c for c in self.all if self.numeric[c]]
        self.texts = [c for c in self.all if not self.numeric[c]]

    def _has_hidden_counts(self, c: int) -> bool:
        """Marks for hidden cells may outnumber the counts. A column of one mark is hidden whole."""
        if c < max(self.index, 1) or len(self.lines) < 2 or self.repeats(range(c)):
            return False
        cells = [str(cell) for cell in self.columns[c].dropna().unique()]
        shown = [cell for cell in cells if not HIDDEN.fullmatch(cell)]
        is_mixed = 0 < len(shown) < len(cells) and all(map(NUMBER.fullmatch, shown))
        return is_mixed or (len(cells) == 1 and not shown)

    def is_coded(self, c: int) -> bool:
        """Whether a column has a few numbers that recur, as codes for levels do."""
        return self.numeric[c] and self.sizes[c] <= min(len(self.lines) / 2, MAX_CODES)

    def key(self, columns: list[int], known: Sequence[int] = ()) -> list[int]:
        """Those of these columns that are text or `known`, and enough more to tell rows apart."""
        found = [c for c in columns if c in self.texts or c in known]
        for c in columns[:MAX_LABELS]:
            if c not in found and (c < max(self.texts, default=0) or self.repeats(found)):
                found.append(c)
        return sorted(found)

    def values(self, c: int) -> Array:
        """A column as floats, with NaN for what is not plainly a number."""
        cells = pd.Series(self.columns[c], dtype=object)
        return pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)

    def repeats(self, columns: Iterable[int]) -> bool:
        """Whether two rows agree in all these columns."""
        joint = np.zeros(len(self.lines), np.int64)
        for c in columns:
            joint = pd.factorize(joint * self.sizes[c] + self.codes[c])[0]
        return bool(joint.max() + 1 < len(joint))

    def combinations(self, columns: Iterable[int]) -> int:
        """How many cells a table of these columns has."""
        return math.prod(self.sizes[c] for c in columns)

    def is_full(self, columns: Sequence[int]) -> bool:
        """Whether two or more columns list every combination of their levels once."""
        is_crossed = sum(self.sizes[c] > 1 for c in columns) > 1
        is_filled = self.combinations(columns) == len(self.lines)
        return is_crossed and is_filled and not self.repeats(columns)

    def called(self, c: int) -> Hashable:
        """What the user would call a column: its name, or else its number."""
        name = self.names[c]
        return name if name != "" and self.names.count(name) == 1 else c + self.offset

    def place(self, row: int, c: int | None = None) -> str:
        """Where a row or a cell is."""
        where = f"row {self.lines[row]!r}" if self.is_frame else f"line {self.lines[row]}"
        column = None if c is None else self.names[c] if self.is_frame else c + self.offset + 1
        return where if c is None else f"{where}, column {column!r}"

    def after(self, n: int) -> Self:
        """The grid without its first n columns."""
        parts = {name: getattr(self, name)[n:] for name in ("names", "columns", "numeric")}
        return replace(self, **parts, index=0, offset=self.offset + n)


def as_column(cells: Iterable[Hashable], name: Hashable = "") -> pd.Index:
    """Cells that keep their types."""
    return pd.Index(list(cells), object, name=name, tupleize_cols=False)


def from_rows(names: Sequence[Hashable], rows: list[Row], index: int = 0) -> Grid:
    """A file's rows, all of one length, as a grid."""
    columns = list(zip(*(row.cells for row in rows), strict=True))
    numeric = [c >= index and is_numeric(column) for c, column in enumerate(columns)]
    lines, _, times = zip(*rows, strict=True)
    return Grid(list(names), list(map(as_column, columns)), lines, numeric, index, times=times)
