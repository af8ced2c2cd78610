"""Any kind of table that Python holds, as an array of counts with labels."""

import math
import os
from contextlib import suppress
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base import checks
from .._base.labels import Labels, default_names
from .._base.types import Array, FilePath, Labelled
from .table import read_table
from .totals import data_cells, may_be_total

TableLike: TypeAlias = ArrayLike | Labelled | FilePath


def counts_and_labels(table: TableLike) -> tuple[Array, Labels]:
    """The counts of any kind of table as an array, and the names of its axes and levels."""
    if isinstance(table, str | os.PathLike):
        return _from_series(read_table(table))
    if isinstance(table, pd.DataFrame):
        return _from_series(_without_totals(_stack(table)))
    if isinstance(table, pd.Series):
        with suppress(ValueError):  # in a Series, a "Total" that does not add up is a level
            table = _without_totals(table)
        return _from_series(table)
    checks.cell_limit(table.size if isinstance(table, np.ndarray) else 0, "the table")
    counts = checks.integers(table, "table", nonnegative=True)
    if counts.ndim == 0 or counts.size == 0:
        raise ValueError(
            f"table must have at least one axis and one cell, not shape {counts.shape}"
        )
    checks.cell_limit(counts.size, "the table")
    return counts, Labels(default_names(counts.ndim), tuple(tuple(range(n)) for n in counts.shape))


def _stack(frame: pd.DataFrame) -> pd.Series:
    for name, column in frame.items():
        if len(column) and all(isinstance(value, str) for value in column):
            raise ValueError(
                f"table's column {name!r} holds text, not counts; pass a pandas.crosstab, "
                "frame.set_index([...])['count'] or frame.value_counts()"
            )
    if frame.columns.has_duplicates:
        raise ValueError(f"table has two columns {frame.columns[frame.columns.duplicated()][0]!r}")
    return frame.astype(object).stack(list(range(frame.columns.nlevels)), future_stack=True)


def _values(series: pd.Series) -> Array:
    return checks.integers(
        series.to_numpy(), "table", nonnegative=True, place=lambda i: f"[{series.index[i[0]]!r}]"
    )


def _without_totals(series: pd.Series) -> pd.Series:
    """Drop what `pandas.crosstab(margins=True)` adds."""
    axes = range(series.index.nlevels)
    if not any(may_be_total(level) for axis in axes for level in series.index.unique(axis)):
        return series
    keys = [key if len(axes) > 1 else (key,) for key in series.index]
    return series.iloc[data_cells(keys, _values(series).tolist(), lambda i: f"table[{keys[i]}]")]


def _from_series(series: pd.Series) -> tuple[Array, Labels]:
    """Cells that the index leaves out count 0, as in the result of `value_counts`."""
    index = series.index
    if not len(index):
        raise ValueError("table has no cells")
    if index.has_duplicates:
        raise ValueError(f"table lists the cell {index[index.duplicated()][0]!r} twice")
    factors = [
        index.get_level_values(axis).factorize(use_na_sentinel=False)
        for axis in range(index.nlevels)
    ]
    defaults = default_names(index.nlevels)
    names = tuple(defaults[i] if name is None else name for i, name in enumerate(index.names))
    labels = Labels(names, tuple(tuple(levels.tolist()) for _, levels in factors))
    checks.cell_limit(math.prod(labels.shape), "the table")
    counts = np.zeros(labels.shape, np.int64)
    counts[tuple(codes for codes, _ in factors)] = _values(series)
    return counts, labels
