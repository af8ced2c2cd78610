"""Any kind of table that Python holds, as an array of counts with labels."""

import dataclasses
import math
import numbers
import os
from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base import checks
from .._base.labels import Labels, default_names, stacked
from .._base.progress import warn
from .._base.types import Array, FilePath, Labelled
from . import layouts
from .entries import IS_LAID_OUT, STRUCTURAL_ZEROS, warn_of_missing, warn_of_twins
from .grids import Grid
from .layouts import Choice
from .options import Options
from .table import read_table
from .totals import data_cells, may_be_total

TableLike: TypeAlias = ArrayLike | Labelled | FilePath

LOOKED_AT = 100_000  # cells of a frame, to tell its layout
_FOR_FRAMES = ("layout", "count", "axes", "row_labels", "totals", "missing")
_FOR_SERIES = ("totals", "missing")


class Table(NamedTuple):
    """Counts with the names of their axes and levels."""

    counts: Array
    labels: Labels
    structural_zeros: Array  # positions in the flattened table, from a file's dashes


def read_any(table: TableLike, **reading: Any) -> Table:
    """Any kind of table. The keywords are those of `read_table`."""
    if isinstance(table, str | os.PathLike):
        return _from_series(read_table(table, **reading))
    allowed = _FOR_SERIES if isinstance(table, pd.Series) else ()
    for name in reading:
        if name not in (_FOR_FRAMES if isinstance(table, pd.DataFrame) else allowed):
            raise TypeError(f"{name}= does not apply to a table of the type {type(table).__name__}")
    options = Options(**reading)
    if isinstance(table, pd.DataFrame):
        return _from_frame(table, options)
    if isinstance(table, pd.Series):
        try:
            table = _without_totals(table, options)
        except ValueError as error:
            _values(table)
            warn(f"every level is kept as data, although {error}")
        return _from_series(_without_missing(table) if options.missing == "drop" else table)
    checks.cell_limit(table.size if isinstance(table, np.ndarray) else 0, "the table")
    counts = checks.integers(table, "table", nonnegative=True)
    if counts.ndim == 0 or counts.size == 0:
        raise ValueError(
            f"table must have at least one axis and one cell, not shape {counts.shape}"
        )
    checks.cell_limit(counts.size, "the table")
    labels = Labels(default_names(counts.ndim), tuple(tuple(range(n)) for n in counts.shape))
    return Table(counts, labels, np.zeros(0, np.int64))


def _from_frame(frame: pd.DataFrame, options: Options) -> Table:
    if frame.columns.has_duplicates:
        raise ValueError(f"table has two columns {frame.columns[frame.columns.duplicated()][0]!r}")
    if frame.empty:
        raise ValueError("table has no cells")
    choice = _choose(frame, options)
    factors = [frame.columns[c] for c in choice.axes]
    if choice.layout == "crosstab":
        series = stacked(frame.set_index(factors, append=_is_labelled(frame)) if factors else frame)
        series = _without_totals(series, options)
        series = _without_missing(series) if options.missing == "drop" else series
        return _from_series(series, is_laid_out=True)
    gaps = frame[factors].isna().any(axis=1)
    if gaps.any() and options.missing is None:
        warn_of_missing(f"row {gaps.idxmax()!r}", "it")
    frame = frame[~gaps] if options.missing == "drop" else frame
    grouping = {"sort": False, "dropna": False, "observed": True}
    if choice.counts is None:
        series = frame.groupby([frame[name] for name in factors], **grouping).size()
    else:
        series = frame.iloc[:, choice.counts].set_axis(pd.MultiIndex.from_frame(frame[factors]))
        series = _without_totals(series, options)
        if choice.adds_up:
            series = pd.Series(_values(series), series.index, object)
            series = series.groupby(level=list(range(len(factors))), **grouping).sum()
    table = _from_series(series, is_laid_out=False)
    for levels in table.labels.levels:
        warn_of_twins(list(levels))
    return table


def _is_labelled(frame: pd.DataFrame) -> bool:
    """Whether the index is more than row numbers."""
    return any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index)


def _choose(frame: pd.DataFrame, options: Options) -> Choice:
    """The layout by the rules for files. In doubt, a frame of numbers is a cross-tabulation."""
    as_it_stands = Choice("crosstab", [], None, adds_up=False)
    head = frame.head(max(LOOKED_AT // frame.shape[1], 10))
    is_factor = [_is_factor(column) for _, column in head.items()]
    is_told = options.layout or options.row_labels or (options.count, options.axes) != (None, None)
    is_named = all(isinstance(name, str) for name in frame.columns)
    is_numbers = not is_told and not any(is_factor)
    if is_numbers and (_is_labelled(frame) or not is_named or options.row_labels == 0):
        return as_it_stands
    columns = [
        [
            f"level {value}" if factor else str(int(value) if isinstance(value, bool) else value)
            for value in column.tolist()
        ]
        for factor, (_, column) in zip(is_factor, head.items(), strict=True)
    ]
    grid = Grid([str(name) for name in frame.columns], columns, [])
    options = _by_position(options, frame.columns.tolist())
    if options.row_labels is None:  # a frame's numbers are never labels unless the user says so
        factors = np.flatnonzero(is_factor[:-1])
        last = int(factors.max(initial=-1)) + 1
        if (options.layout or (None if is_told else _guess(grid, is_numbers))) == "crosstab":
            return as_it_stands._replace(axes=list(range(last)))
    return layouts.choose(grid, options)


def _guess(grid: Grid, is_numbers: bool) -> str:
    try:
        return layouts.guess(grid)[0]
    except ValueError as error:
        if not is_numbers:
            raise
        warn(f"the frame is read as a cross-tabulation, but {error}")
        return "crosstab"


def _is_factor(column: pd.Series) -> bool:
    if column.dtype == object:
        return (
            not any(isinstance(value, numbers.Number) for value in column.dropna())
            and column.notna().any()
        )
    return not pd.api.types.is_numeric_dtype(column.dtype)


def _by_position(options: Options, names: list[Hashable]) -> Options:
    """Columns may have any names. They are taken as names if all are, and else as positions."""
    axes = [options.axes] if isinstance(options.axes, str) else options.axes
    if not all(name in names for name in [*(axes or []), options.count] if name is not None):
        return options
    return dataclasses.replace(
        options,
        axes=axes and [names.index(name) for name in axes],
        count=None if options.count is None else names.index(options.count),
    )


def _values(series: pd.Series) -> Array:
    return checks.integers(
        series.to_numpy(), "table", nonnegative=True, place=lambda i: f"[{series.index[i[0]]!r}]"
    )


def _without_missing(series: pd.Series) -> pd.Series:
    return series[series.index.to_frame(allow_duplicates=True).notna().all(axis=1).to_numpy()]


def _without_totals(series: pd.Series, options: Options) -> pd.Series:
    """Drop what `pandas.crosstab(margins=True)` adds. A blank that such a total covers is 0."""
    axes = range(series.index.nlevels)
    levels = (level for axis in axes for level in series.index.unique(axis))
    if options.totals is False or not any(map(may_be_total, levels)):
        return series
    columns = (series.index.get_level_values(axis).tolist() for axis in axes)
    keys = [
        tuple(None if pd.isna(v) is True else v for v in key) for key in zip(*columns, strict=True)
    ]
    is_blank = series.isna().to_numpy()
    values = _values(series.astype(object).where(~is_blank, 0))
    counts = [None if blank else n for blank, n in zip(is_blank, values.tolist(), strict=True)]
    data, zeros = data_cells(keys, counts, lambda i: f"table[{keys[i]}]")
    series = series.astype(object)
    series.iloc[zeros] = 0
    return series.iloc[data]


def _from_series(series: pd.Series, is_laid_out: bool | None = None) -> Table:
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
    shape = tuple(len(levels) for _, levels in factors)
    checks.cell_limit(math.prod(shape), "the table")
    places, values = np.ravel_multi_index([codes for codes, _ in factors], shape), _values(series)
    counts = np.zeros(shape, np.int64)
    counts.flat[places] = values
    if is_laid_out is None:  # every cell, row by row, and not as `value_counts` sorts them
        is_whole = np.array_equal(places, np.arange(counts.size))
        is_laid_out = is_whole and series.attrs.get(IS_LAID_OUT, (np.diff(values) > 0).any())
    defaults = default_names(index.nlevels)
    labels = Labels(
        tuple(defaults[i] if name is None else name for i, name in enumerate(index.names)),
        tuple(tuple(levels.tolist()) for _, levels in factors),
        ranks={
            axis: np.asarray(levels.codes, np.int64)
            for axis, (_, levels) in enumerate(factors)
            if isinstance(levels, pd.CategoricalIndex) and levels.ordered
        },
        is_laid_out=bool(is_laid_out),
    )
    return Table(counts, labels, _dashes(series, labels))


def _dashes(series: pd.Series, labels: Labels) -> Array:
    """The cells that `read_table` marked as structural zeros, if the table still has them."""
    places = []
    for cell in series.attrs.get(STRUCTURAL_ZEROS, ()):
        if cell.keys() != set(labels.names):
            raise ValueError(
                "the table's axes have changed since its dashes were read as structural zeros; "
                'read it with dashes="zero", and pass structural_zeros='
            )
        pairs = list(zip(labels.names, labels.levels, strict=True))
        if all(cell[name] in levels for name, levels in pairs):
            codes = [levels.index(cell[name]) for name, levels in pairs]
            places.append(np.ravel_multi_index(codes, labels.shape))
    return np.array(places, np.int64)
