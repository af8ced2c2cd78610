"""Entries as an array of counts: the rules for totals, missing values and repeated cells."""

import re
import unicodedata
from collections.abc import Hashable

import numpy as np
import pandas as pd

from .._base import checks
from .._base.labels import Labels, Table, default_names
from .._base.progress import warn
from .._base.types import Array
from .cells import Merged, Missing, Stored, ambiguous
from .entries import BLANK, DASHED, UNREADABLE, Entries
from .options import Options
from .totals import find_totals, unnamed_totals

MAX_IN_CALL = 200  # cells of a table that an error writes out


def tabulate(entries: Entries, options: Options) -> Table:
    """Check the entries, drop the totals, and fill cells that are not listed with 0."""
    has_totals = entries.layout != "observations" and options.totals is not False
    is_total, totals = _checked_totals(entries, has_totals)
    kept, left_out = ~is_total.any(axis=0), list(entries.left_out)
    if not kept.any():
        raise ValueError("the table holds nothing but totals")
    if (gaps := _gaps(entries, kept, options.missing)).any():
        left_out.append(f"a count of {entries.counts[gaps].sum():,} with a missing level")
        kept &= ~gaps
    if entries.layout != "observations" and not options.adds_up:
        _refuse_repeats(entries, kept)
    counts, levels = entries.dense(kept, entries.counts)
    for axis in range(counts.ndim) if has_totals else ():
        if not is_total[axis].any() and (sums := unnamed_totals(counts, axis)):
            is_plain = entries.layout == "crosstab" and not (totals or entries.is_frame)
            if _are_totals(counts, axis, levels[axis], sums, options.totals, is_plain):
                totals += list(levels[axis][sums])
                kept &= ~entries.levels[axis].isin(levels[axis][sums])
                counts, levels = entries.dense(kept, entries.counts)
    if totals:
        more = ", ..." * (len(totals) > 4)
        left_out.append(f"the totals {', '.join(map(repr, totals[:4]))}{more}")
    zeros = np.zeros(0, np.int64)
    if options.dashes == "structural":
        zeros = np.flatnonzero(entries.dense(kept, entries.marks == DASHED)[0])
    labels = _labels(entries, kept, levels, left_out)
    return Table(checks.integers(counts, "the table"), labels, zeros)


def _checked_totals(entries: Entries, has_totals: bool) -> tuple[Array, list[Hashable]]:
    """Which entries are totals on each axis, and their names, once every count is known."""
    is_total = np.zeros((len(entries.levels), len(entries.counts)), bool)
    is_covered, fault = is_total[0], ""
    if has_totals:
        is_total, is_covered, fault = find_totals(entries)
    # A total that adds up without a blank shows that the blank is 0.
    blanks = np.flatnonzero((entries.marks == BLANK) & ~is_covered & ~is_total.any(axis=0))
    if blanks.size and not fault:
        fault = f"the count in {entries.place(blanks[0])} is missing; write 0 for none"
    if entries.fault or fault:
        is_hidden = blanks.size or re.search("not a number|a dash", entries.fault)
        hint = f". If cells are hidden, use {_from_margins(entries, is_total)}" if is_hidden else ""
        raise ValueError((entries.fault or fault) + hint)
    names = [axis[marked].unique() for axis, marked in zip(entries.levels, is_total, strict=True)]
    return is_total, list(dict.fromkeys(name for found in names for name in found))


def _from_margins(entries: Entries, is_total: Array) -> str:
    """The call that makes a fiber of a table with hidden cells, with its numbers if they are there."""
    is_data, is_hidden = ~is_total.any(axis=0), np.isin(entries.marks, (BLANK, UNREADABLE))
    if len(is_total) == 2 and 0 < is_data.sum() <= MAX_IN_CALL:
        known, levels = entries.dense(is_data, entries.counts)
        known = np.where(entries.dense(is_data, is_hidden)[0], np.array(None), known).tolist()
        margins = []
        for axis, found in enumerate(levels):
            sums = is_total[1 - axis] & ~is_total[axis] & ~is_hidden
            given = dict(
                zip(entries.levels[axis][sums], entries.counts[sums].tolist(), strict=True)
            )
            margins.append({level: given.get(level) for level in found})
        if all(None not in margin.values() for margin in margins):
            return f"rumba.Fiber.from_margins({margins[0]}, {margins[1]}, known={known})"
    return "rumba.Fiber.from_margins(row_totals, column_totals, known=table), with NaN for them"


def _gaps(entries: Entries, kept: Array, missing: str | None) -> Array:
    """The entries to leave out because they lack a level."""

    def is_missing(cell: Hashable) -> bool:
        return isinstance(cell, Missing) or cell == "<NA>" or (missing == "drop" and cell == "")

    marks = [a.isna() if entries.is_frame else list(map(is_missing, a)) for a in entries.levels]
    gaps = np.any(marks, axis=0) & kept
    if gaps.any() and missing is None:
        warn(
            f"{entries.place(int(gaps.argmax()))} has a missing value, which is counted as a level "
            'of its own; pass missing="drop" to leave out such rows, or missing="keep" if that is '
            "meant"
        )
    if missing == "drop" and gaps.sum() == kept.sum():
        raise ValueError("every row has a missing value, so none is left")
    return gaps & (missing == "drop")


def _refuse_repeats(entries: Entries, kept: Array) -> None:
    if not entries.is_frame:  # a blank level is a fault of its own
        kept = kept & ~np.any([axis == "" for axis in entries.levels], axis=0)
    codes = pd.DataFrame(np.transpose([axis[kept].factorize()[0] for axis in entries.levels]))
    if (repeats := np.flatnonzero(kept)[codes.duplicated()]).size:
        cell = tuple(axis[repeats[:1]].tolist()[0] for axis in entries.levels)
        way_out = '; pass layout="long" to add them up' if entries.layout == "long" else ""
        raise ValueError(f"{entries.place(repeats[0])} repeats the cell {cell}{way_out}")


def _are_totals(
    counts: Array, axis: int, levels: pd.Index, sums: list[int], stated: bool | None, is_plain: bool
) -> bool:
    """Levels that add up the others are totals if they have no label, or if the caller says so."""
    if stated or list(map(str, levels[sums])) == [""]:
        return True
    total, rest = counts.sum(), np.delete(counts, sums, axis).sum()
    way_out = (
        f"totals=True to drop them (total count {rest:,}), "
        f"or totals=False to keep them (total count {total:,})"
    )
    cause = f"the counts of {levels[sums].tolist()} are sums of the others"
    if is_plain and sums == [len(levels) - 1]:
        ambiguous(cause, way_out)
    warn(f"{cause}, but were kept as data; pass {way_out}")
    return False


def _labels(entries: Entries, kept: Array, found: list[pd.Index], left_out: list[str]) -> Labels:
    """Every kind of missing value becomes NaN, and a file's cells become plain text."""
    names, levels, ranks = list[Hashable](default_names(len(found))), [], {}
    for axis, (column, index) in enumerate(zip(entries.levels, found, strict=True)):
        names[axis] = names[axis] if column.name in (None, "") else _plain(column.name)
        if not entries.is_frame and "" in index:
            raise ValueError(
                f"{entries.place(int((kept & (column == '')).argmax()))} has no level for axis "
                f'{names[axis]!r}; fill it in, or pass missing="drop" to leave out such rows'
            )
        pairs = zip(index.tolist(), index.isna(), strict=True)
        levels.append(tuple(np.nan if is_gap else _plain(level) for level, is_gap in pairs))
        if isinstance(index, pd.CategoricalIndex) and index.ordered:
            ranks[axis] = np.asarray(index.codes, np.int64)
        if not (entries.is_frame and entries.layout == "crosstab"):
            _warn_of_twins(levels[-1])
    note = f"left out: {', '.join(left_out)}" if left_out else ""
    return Labels(tuple(names), tuple(levels), False, ranks, entries.layout == "crosstab", note)


def _plain(cell: Hashable) -> Hashable:
    return str(cell) if isinstance(cell, Stored | Merged | Missing) else cell


def _warn_of_twins(levels: tuple[Hashable, ...]) -> None:
    """Levels that differ only in spelling are kept apart, but not silently."""
    first: dict[str, Hashable] = {}
    for level in levels:
        plain = re.sub(r"(?<=\d)\.0+$|\.$", "", unicodedata.normalize("NFKC", str(level)))
        if (twin := first.setdefault(plain.casefold(), level)) is not level:
            warn(f"{twin!r} and {level!r} are counted as two levels; is that meant?")
            return
