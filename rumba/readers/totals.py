"""Totals and subtotals, which are checked and never counted as data."""

import re
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base.progress import warn
from .._base.types import Array
from .entries import BLANK, UNREADABLE, Entries

_WORD = r"((grand|row|col(umn)?|sub)[ _.-]?)?(totals?|totale|totaal|sum|summe|somme|gesamt)"
_SURE = re.compile(rf"(?i){_WORD}(:| ?\(.*\))?|insgesamt|zwischensumme|[σ∑]|合計|合计|итого|всего")
# These two kinds can also be real levels, as in "total knee replacement".
_PART = re.compile(rf"(?i)(.*[\W_])?({_WORD}|insgesamt|zusammen)([\W_].*)?")
_ALL = re.compile(r"(?i)all|overall|margin")


class _Total(NamedTuple):
    entry: int
    expected: int
    cells: tuple[slice, ...]  # those of the table that it adds up


def may_be_total(level: Hashable) -> bool:
    """Whether this is a name that totals go by."""
    return isinstance(level, str) and any(kind.fullmatch(level) for kind in (_SURE, _PART, _ALL))


def find_totals(entries: Entries) -> tuple[Array, Array, str]:
    """Which entries are totals on each axis, which a right total covers, and the first wrong one."""
    levels, counts = entries.levels, entries.counts
    marked = [[level for level in axis.unique() if may_be_total(level)] for axis in levels]
    is_searched = False
    while True:
        is_total = np.array([axis.isin(names) for axis, names in zip(levels, marked, strict=True)])
        is_data = ~is_total.any(axis=0)
        if is_data.all() or not is_data.any() or entries.fault:
            return is_total, np.zeros(len(counts), bool), ""
        table, found = entries.dense(is_data, counts)
        places = np.array([f.get_indexer(axis) for f, axis in zip(found, levels, strict=True)])
        totals = _expected(entries, is_total, table, places)
        wrong = [total for total in totals if counts[total.entry] != total.expected]
        if wrong and not is_searched:  # subtotals with other names would spoil a grand total
            is_searched = True
            if any(2 * counts[total.entry] == total.expected for total in wrong):
                for axis, names in enumerate(marked):
                    names += list(found[axis][unnamed_totals(table, axis)]) if names else []
                continue
        if not (wrong and _unmark(entries, marked, totals)):
            break
    is_covered = np.zeros(table.shape, bool)
    for total in totals:
        is_covered[total.cells] |= counts[total.entry] == total.expected
    faults = (
        f"{entries.place(i)} is a total of {counts[i]}, but its cells add up to {expected}; "
        "correct it, or if it is a real level, pass totals=False"
        for i, expected, _ in sorted(wrong)
    )
    return is_total, is_data & is_covered[tuple(places)], next(faults, "")


def _unmark(entries: Entries, marked: list[list[Hashable]], totals: list[_Total]) -> bool:
    """Take one level for data after all, if its name allows that and it seldom adds up."""
    at = np.array([total.entry for total in totals])
    is_right = entries.counts[at] == [total.expected for total in totals]
    doubtful = [(axis, name) for axis, names in enumerate(marked) for name in names]
    for axis, name in sorted(doubtful, key=lambda pair: bool(_ALL.fullmatch(str(pair[1])))):
        hits = is_right[entries.levels[axis][at].isin([name])]
        if not _SURE.fullmatch(str(name)) and 2 * hits.sum() < len(hits):
            marked[axis].remove(name)
            if _PART.fullmatch(str(name)):
                warn(
                    f"{name!r} does not add up as a total, so it is counted as a level; "
                    "correct it, or if that is meant, pass totals=False"
                )
            return True
    return False


def _expected(entries: Entries, is_total: Array, table: Array, places: Array) -> list[_Total]:
    """What each total should be: the sum of its whole line, or of a run of levels next to it.

    The entries of one subtotal, such as a row of a cross-tabulation, must agree on their run.
    """
    known = pd.DataFrame(places.T).where(places.T >= 0)
    before, after = known.ffill().fillna(-1).to_numpy(int), known.bfill().fillna(0).to_numpy(int)
    groups, corners, totals = defaultdict(list), [], []
    for i in np.flatnonzero(is_total.any(axis=0) & ~np.isin(entries.marks, (BLANK, UNREADABLE))):
        # Beside a total, a blank level means any level, and so does one that the data lack.
        cells = tuple(
            slice(None) if p < 0 or str(axis[i]) == "" else slice(p, p + 1)
            for p, axis in zip(places[:, i], entries.levels, strict=True)
        )
        total, axis = _Total(i, table[cells].sum(), cells), int(is_total[:, i].argmax())
        if is_total[:, i].sum() > 1:
            corners.append(total)
        else:
            groups[axis, entries.levels[axis][i], before[i, axis], after[i, axis]].append(total)
    for (axis, name, last, following), group in groups.items():
        given = [entries.counts[total.entry] for total in group]
        if given != [total.expected for total in group] and not _ALL.fullmatch(str(name)):
            lines = np.array([_lines(table[total.cells], axis).sum(axis=1) for total in group])
            if run := _run(lines, np.array(given)[:, None], last + 1, following):
                corners = []  # where subtotals cross other totals, nothing says what is added up
                group = [
                    _Total(i, entries.counts[i], (*cells[:axis], run, *cells[axis + 1 :]))
                    for i, _, cells in group
                ]
        totals += group
    return totals + corners


def _run(lines: Array, sums: Array, end: int, start: int) -> slice | None:
    """The levels up to `end`, or else from `start`, that have these sums in all lines."""
    if (fits := (lines[:, :end][:, ::-1].cumsum(axis=1) == sums).all(axis=0)).any():
        return slice(end - 1 - fits.argmax(), end)
    if (fits := (lines[:, start:].cumsum(axis=1) == sums).all(axis=0)).any():
        return slice(start, start + 1 + fits.argmax())
    return None


def _lines(table: Array, axis: int) -> Array:
    return np.moveaxis(table, axis, 0).reshape(table.shape[axis], -1)


def unnamed_totals(table: Array, axis: int) -> list[int]:
    """The levels that each add up the block before or after them, if blocks fill the axis."""
    lines = _lines(table, axis)
    is_telling = np.count_nonzero(lines, axis=1) > 1  # one number adds up by chance
    for order in (range(len(lines)), range(len(lines))[::-1]) if is_telling.any() else ():
        last = order[-1]
        if len(lines) > 2 and is_telling[last] and (2 * lines[last] == lines.sum(axis=0)).all():
            return [last]
        found: list[int] = []
        block, length = 0 * lines[0], 0
        for i in order:
            if length > 1 and is_telling[i] and (lines[i] == block).all():
                found, block, length = [*found, i], 0 * block, 0
            else:
                block, length = block + lines[i], length + 1
        if len(found) > 1 and (not length or (block == lines[found].sum(axis=0)).all()):
            return found + [last] * (length == 1)
    return []
