"""The one form that files and frames are brought to: a table's columns, with their names."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from .._base.types import Array
from .cells import HIDDEN, NUMBER, Row, is_numeric


@dataclass(frozen=True)
class Grid:
    """A file's cells are text, and a frame's keep their types."""

    names: list[Hashable]  # all blank without a header
    columns: list[pd.Index]
    lines: Sequence[Hashable]  # where each row is: its line in a file, or its label in a frame
    holds_numbers: list[bool]
    index: int = 0  # how many columns on the left are known to hold labels
    layers: Sequence[pd.Index] | None = None  # labels of the last columns, if not just their names
    is_settled: bool = False  # whether it can only be a cross-tabulation
    is_frame: bool = False
    offset: int = 0  # the number that the user knows the first column by
    times: Sequence[int] | None = None  # how many rows each stands for, in a large file
    left_out: tuple[str, ...] = ()
    delimiter: str | None = None

    @cached_property
    def numeric(self) -> list[bool]:
        """Which columns could hold counts. Marks for hidden cells may outnumber the counts."""
        return [known or self._has_hidden_counts(c) for c, known in enumerate(self.holds_numbers)]

    def _has_hidden_counts(self, c: int) -> bool:
        if c < max(self.index, 1):
            return False
        cells = [str(cell) for cell in self.columns[c].dropna().unique()]
        shown = [cell for cell in cells if not HIDDEN.fullmatch(cell)]
        is_mixed = len(shown) < len(cells) and all(map(NUMBER.fullmatch, shown))
        return is_mixed and (bool(shown) or len(cells) == 1) and not self.repeats(range(c))

    @cached_property
    def codes(self) -> list[Array]:
        """For each column, a number from 0 for each distinct cell."""
        return [column.factorize(use_na_sentinel=False)[0] for column in self.columns]

    @cached_property
    def sizes(self) -> list[int]:
        """How many distinct cells each column has."""
        return [int(codes.max()) + 1 for codes in self.codes]

    def values(self, c: int) -> Array:
        """A column as floats, with NaN for what is not plainly a number."""
        cells = pd.Series(self.columns[c], dtype=object)
        return pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)

    def repeats(self, columns: Iterable[int]) -> bool:
        """Whether two rows agree in all these columns."""
        codes = pd.DataFrame({c: self.codes[c] for c in columns})
        return len(self.lines) > 1 and (codes.empty or bool(codes.duplicated().any()))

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
        if c is None:
            return where
        return f"{where}, column {self.names[c] if self.is_frame else c + self.offset + 1!r}"

    def after(self, n: int) -> Self:
        """The grid without its first n columns."""
        parts = {name: getattr(self, name)[n:] for name in ("names", "columns", "holds_numbers")}
        return replace(self, **parts, index=0, offset=self.offset + n)


def as_column(cells: Iterable[Hashable], name: Hashable = "") -> pd.Index:
    """Cells that keep their types."""
    return pd.Index(list(cells), object, name=name, tupleize_cols=False)


def from_rows(names: Sequence[Hashable], rows: list[Row], index: int = 0) -> Grid:
    """A file's rows, all of one length, as a grid."""
    columns = list(zip(*(row.cells for row in rows), strict=True))
    return Grid(
        list(names),
        [as_column(column) for column in columns],
        [row.line for row in rows],
        [c >= index and is_numeric(column) for c, column in enumerate(columns)],
        index,
        times=[row.times for row in rows],
    )
