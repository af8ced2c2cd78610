"""A table as a list of entries, which every form becomes, and from that a Series."""

import math
import re
import unicodedata
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base import checks
from .._base.labels import Labels, default_names
from .._base.progress import warn
from .._base.types import Array
from .cells import DASH, Missing, ambiguous
from .counts import read_count
from .options import Options
from .totals import Key, data_cells

# Keys of `Series.attrs`, for what the values and the index cannot say.
STRUCTURAL_ZEROS, IS_LAID_OUT = "structural_zeros", "is_laid_out"


class Entries(NamedTuple):
    """The levels and the count, still text, of each entry."""

    layout: str
    names: list[str]
    keys: list[Key]
    counts: list[str]
    place: Callable[[int], str]  # where an entry is in the file
    adds_up: bool = False  # whether a cell may be listed twice


def to_series(entries: Entries, options: Options, usual_thousands: str) -> pd.Series:
    """Check the entries, drop the totals, and fill cells that are not listed with 0."""
    numbers = _numbers(entries, options, usual_thousands)
    kept = list(range(len(numbers)))
    if entries.layout != "observations" and options.totals is not False:
        kept, in_a_total = data_cells(entries.keys, numbers, entries.place)
        for i in in_a_total:  # a total that adds up without it shows that a blank is 0
            numbers[i] = numbers[i] or 0
    if not kept:
        raise ValueError("the table holds nothing but totals")
    has_named_totals = len(kept) < len(numbers)
    kept = _without_missing(entries, kept, options.missing)
    counts, levels = _array(entries, numbers, kept)
    if entries.layout == "crosstab" and options.totals is not False and not has_named_totals:
        counts = _without_unnamed_totals(counts, levels, options.totals)
    _check_levels(entries, kept, levels)
    defaults = default_names(len(levels))
    names = tuple(name or default for name, default in zip(entries.names, defaults, strict=True))
    counts = checks.integers(np.array(counts.tolist()), "the table")
    series = Labels(names, tuple(map(tuple, levels))).series(counts)
    series.attrs[IS_LAID_OUT] = entries.layout == "crosstab"
    if options.dashes == "structural":
        dashes = [entries.keys[i] for i in kept if DASH.fullmatch(entries.counts[i])]
        series.attrs[STRUCTURAL_ZEROS] = [
            dict(zip(names, key, strict=True)) for key in dashes if key in series.index
        ]
    return series


def _numbers(entries: Entries, options: Options, usual: str) -> list[int | None]:
    known: dict[tuple[str, type], int | None] = {}
    for i, text in enumerate(entries.counts):
        if (text, type(text)) not in known:
            try:
                known[text, type(text)] = read_count(text, options.thousands, usual, options.dashes)
            except ValueError as error:
                raise ValueError(f"the count in {entries.place(i)} is {text!r}, {error}") from None
    return [known[text, type(text)] for text in entries.counts]


def warn_of_missing(where: str, shown: object) -> None:
    """Say that missing values have become a level."""
    warn(
        f"{where} has a missing value, and {shown} is counted as a level of its own; pass "
        'missing="drop" to leave out such rows, or missing="keep" if that is meant'
    )


def _without_missing(entries: Entries, kept: list[int], missing: str | None) -> list[int]:
    def is_missing(level: Hashable) -> bool:
        return isinstance(level, Missing) or level == "<NA>" or (missing == "drop" and level == "")

    gaps = {i for i in kept if any(map(is_missing, entries.keys[i]))}
    if gaps and missing is None:
        warn_of_missing(entries.place(min(gaps)), "NA")
    if missing == "drop" and len(gaps) == len(kept):
        raise ValueError("every row has a missing value, so none is left")
    return [i for i in kept if i not in gaps] if missing == "drop" else kept


def _array(
    entries: Entries, numbers: list[int | None], kept: list[int]
) -> tuple[Array, list[list[Hashable]]]:
    """The counts as Python integers, and the levels in order of first appearance."""
    sums: dict[Key, int] = {}
    for i in kept:
        key, number = entries.keys[i], numbers[i]
        if number is None:
            raise ValueError(f"the count in {entries.place(i)} is missing; write 0 for none")
        if key in sums and "" not in key and not entries.adds_up:
            way_out = '; pass layout="long" to add them up' if entries.layout == "long" else ""
            raise ValueError(f"{entries.place(i)} repeats the cell {key}{way_out}")
        sums[key] = sums.get(key, 0) + number
    factors = [pd.factorize(np.array(axis, object)) for axis in zip(*sums, strict=True)]
    levels = [[str(v) if isinstance(v, str) else v for v in found] for _, found in factors]
    checks.cell_limit(math.prod(map(len, levels)), "the table")
    counts = np.zeros([len(found) for found in levels], object)
    counts[tuple(codes for codes, _ in factors)] = list(sums.values())
    return counts, levels


def _check_levels(entries: Entries, kept: list[int], levels: list[list[Hashable]]) -> None:
    for axis, found in enumerate(levels):
        if "" in found:
            first = next(i for i in kept if entries.keys[i][axis] == "")
            raise ValueError(
                f"{entries.place(first)} has no level for axis {entries.names[axis] or axis!r}; "
                'fill it in, or pass missing="drop" to leave out such rows'
            )
        warn_of_twins(found)


def warn_of_twins(levels: list[Hashable]) -> None:
    """Levels that differ only in spelling are kept apart, but not silently."""
    first: dict[str, Hashable] = {}
    for level in levels:
        plain = re.sub(
            r"(?<=\d)\.0+$|\.$", "", unicodedata.normalize("NFKC", str(level))
        ).casefold()
        if first.setdefault(plain, level) != level:
            warn(f"{first[plain]!r} and {level!r} are counted as two levels; is that meant?")
            return


def _without_unnamed_totals(
    counts: Array, levels: list[list[Hashable]], totals: bool | None
) -> Array:
    """A last row or column that adds up is a total if it has no label, or the caller says so."""
    for axis, found in enumerate(levels):
        rest, last = np.split(counts, [-1], axis)
        if (
            len(found) > 2
            and (last != 0).sum() > 1
            and (rest.sum(axis, keepdims=True) == last).all()
        ):
            if not totals and found[-1] != "":
                side = "column" if axis == len(levels) - 1 else "row"
                ambiguous(f"the last {side} is the sum of the others", "totals=True or False")
            counts = rest
            found.pop()
    return counts
