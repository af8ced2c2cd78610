"""Other readings that fit a grid. A guess stands in silence only if there is none."""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from .._base.labels import Table
from .._base.progress import warn
from .._base.types import Array, Settings
from .cells import may_be_total
from .grids import Grid
from .layouts import Choice, are_coded_observations, choose, named, possible_events
from .options import Options
from .tabulation import tabulate

Loader = Callable[[Options], Grid]
Rival = tuple[str, Settings]  # what the table would mean, and the arguments that say so

MANY_ROWS = 6  # in fewer, a pattern in the numbers is often chance
_PERSON = r"(.*[ _.])?(id|name|patient|subject|person|participant|respondent|case|obs)([ _.].*|id)?"
_TRIALS = (
    r"(.*[ _.])?(n|num|number|tot(al)?|size|trials|attempts|tested|examined|enrolled|out.of|at.risk"
    r"|patients|subjects|people|participants|sample|pop(ulation)?|denom\w*)([ _.].*)?"
)
# With a digit, as in "10%" or "dose 2", a name is a level.
_NO_COUNTS = r"\D*(%|per ?cent|pct)\D*|\D*(code|fips|[ _.]id)|(id|dose|score|rank|age|year)(\W\D*)?"
_OUTCOME = (  # these go beside another outcome, and never stand for all trials
    r"yes|no([nt _.].*)?|un\w+|alive|dead|died|surviv\w+|fail\w+|miss\w+|loss\w+|controls?|well"
    r"|healthy|absent|negative|false|(fe)?males?|(wo)?men|rejected"
)


def read(load: Loader, options: Options) -> Table:
    """The table, with a warning if it can be read in another way. An error shows those ways too."""
    grid = load(options)
    rivals = list(_rivals(grid, options))
    try:
        table = tabulate(grid, choice := choose(grid, options), options)
    except ValueError as error:
        raise type(error)(". ".join([str(error), *_readings(load, options, rivals)])) from None
    # `axes` alone makes each row one observation, which is odd if no two rows agree.
    is_odd = options.axes and not (options.layout or choice.counts or grid.repeats(choice.axes))
    if is_odd and set(grid.numbers) - set(choice.axes):
        rivals.append(("the other columns hold counts", {"layout": "crosstab"}))
    ours = {"delimiter": ","} if grid.all == grid.texts == [0] else _arguments(grid, choice)
    rivals = [rival for rival in rivals if rival[1] != ours]
    if (lean := _without_spare(grid, choice, options, table.counts)) != choice:
        ours, theirs = (_arguments(grid, one, in_full=True) for one in (choice, lean))
        rivals.append(("some columns only name, group or describe the rows", theirs))
    is_guessed = choice.layout == "crosstab" and not (options.is_stated or grid.is_settled)
    rows = list(map(str, table.labels.levels[0])) if is_guessed else []
    for i, row in enumerate([] if {"Y", "y"} & set(rows) else rows):  # beside Y, N is "no"
        if re.fullmatch(_TRIALS, row, re.I) and (table.counts[i] >= table.counts).all():
            warn(f'row {row!r} may count trials: transpose for trials=, or pass layout="crosstab"')
    if other := ". ".join(_readings(load, options, rivals)):
        reading = table.labels.reading(table.counts)
        warn(f"two readings fit the table. It was read with {_call(ours)} ({reading}). {other}")
    return table


def _readings(load: Loader, options: Options, rivals: list[Rival]) -> Iterator[str]:
    """A sentence for each rival that gives a table."""
    for cause, arguments in rivals:
        try:
            with warnings.catch_warnings(action="ignore"):
                other = load(stated := replace(options, **arguments))
                counts, labels, _ = tabulate(other, choose(other, stated), stated)
            reading = labels.reading(counts)
        except ValueError as error:
            if "delimiter" not in arguments:
                continue
            reading = f"but then {error}"
        yield f"If {cause}, pass {_call(arguments)} ({reading})"


def _call(arguments: Settings) -> str:
    """Arguments as they are typed, in double quotes like those of the other messages."""
    text = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
    return text if '"' in text or "\\" in text else text.replace("'", '"')


def _arguments(grid: Grid, choice: Choice, in_full: bool = False) -> Settings:
    """Those that give this reading with no guess."""
    layout, axes, counts = choice
    is_plain = len(axes + counts) == len(grid.names) and not (grid.index or in_full)
    listed = {"axes": [grid.called(c) for c in axes]}
    if layout == "trials":
        return {"trials": grid.called(counts[1])} | listed
    if len(counts) < 2 and axes:
        how = {"count": grid.called(counts[0])} if counts else {"layout": layout}
        return how if is_plain else how | listed
    if is_plain and axes == list(range(len(axes))) and not (axes and grid.repeats(axes)):
        return {"row_labels": len(axes)}
    return {"count": [grid.called(c) for c in counts]} | listed


def _rivals(grid: Grid, options: Options) -> Iterator[Rival]:
    if grid.all == grid.texts == [0] and grid.delimiter and not (options.delimiter or grid.offset):
        is_wordy = np.mean([" " in cell for cell in grid.columns[0]]) > 0.5
        if is_wordy and " " in str(grid.names[0] or " "):
            yield "the words of a line are columns", {"delimiter": " "}
    elif not grid.is_settled and options.row_labels is None:
        if not options.is_stated and (grid.numbers or max(grid.sizes) == len(grid.lines)):
            yield from _observations(grid)
            yield from _trials(grid)
        if not options.adds_up and grid.numbers:
            yield from _coded_labels(grid)


def _without_spare(grid: Grid, choice: Choice, options: Options, table: Array) -> Choice:
    """Leave out labels that follow from others, as a country does from its regions, and numbers
    whose name says that they are no counts. Two axes must remain.
    """
    layout, axes, counts = choice
    cells = pd.DataFrame(np.argwhere(table)[:, : len(axes)], columns=axes)
    for c in axes if options.axes is None and not (grid.is_settled or grid.is_full(axes)) else ():
        most = (cells.groupby(other)[c].nunique().max() for other in cells if other != c)
        if cells[c].nunique() > 1 and 1 in most:
            del cells[c]
    spare = named(grid, _NO_COUNTS) if layout == "crosstab" and options.count is None else []
    finest = cells.columns.tolist() if table.ndim - len(axes) + cells.shape[1] > 1 else axes
    return Choice(layout, finest, [c for c in counts if c not in spare] or counts)


def _trials(grid: Grid) -> Iterator[Rival]:
    """One column never exceeds another, and either their names or many rows say why."""
    rows, by_name, counts = len(grid.lines), named(grid, _TRIALS), named(grid)
    for n in dict.fromkeys(by_name + counts + grid.numbers[-2:]):
        others = [c for c in grid.all if c != n]
        found, key = possible_events(grid, n, []), grid.key(others)
        if not found or len(others) < 2 or n in grid.texts + named(grid, _OUTCOME):
            continue
        events, spare = min(found, key=lambda c: abs(c - n)), set(others) - set(key)
        is_crossed = grid.combinations(others) <= 2 * rows and not grid.repeats(others)
        is_total = spare - {events} and may_be_total(grid.names[n])
        is_plural = re.fullmatch(r"(\w+ed|dead) \w+s", f"{grid.names[events]} {grid.names[n]}")
        is_lasting = rows > MANY_ROWS and not counts and not grid.is_coded(n)
        if n in by_name:  # unless it is a total, or the events are a factor of a long table
            fits = bool(spare or not is_crossed) and not is_total
        else:
            fits = spare == {events} and n > key[0] and bool(n in counts or is_plural or is_lasting)
        if fits and not (grid.values(events) > grid.values(n)).any():
            axes = [grid.called(c) for c in key if c != events]
            is_plain = len(found) == 1 and spare <= {events}
            which = {} if is_plain else {"count": grid.called(events), "axes": axes}
            cause = f"{grid.called(events)!r} counts events out of {grid.called(n)!r}"
            yield cause, {"trials": grid.called(n)} | which


def _observations(grid: Grid) -> Iterator[Rival]:
    """Each row may be one subject, with numbers that are codes for levels."""
    rows, people = len(grid.lines), named(grid, _PERSON)
    distinct = [c for c in grid.all if grid.sizes[c] == rows]
    serial = [c for c in distinct if grid.numeric[c] and (np.diff(grid.values(c)) == 1).all()]
    ids = [c for c in distinct if c in [0, *people, *grid.texts, *serial]]
    ids = [c for c in ids if c not in named(grid) or (c == 0 and c in serial)]
    ends_in_codes = grid.is_coded(-1) and grid.values(-1).max() <= grid.sizes[-1]
    if ends_in_codes and grid.numbers[:-1] and grid.is_full(grid.all[:-1]) and not named(grid):
        # Subjects may be numbered within each group, or have a row for each treatment.
        ids = [max(grid.numbers[:-1], key=lambda c: (c in people, grid.sizes[c]))]
    texts, numbers = ([c for c in kind if c not in ids] for kind in (grid.texts, grid.numbers))
    coded = [c for c in numbers if grid.is_coded(c)]
    if set(ids) & set(people) or (ids and not numbers):
        fits = bool(texts + coded)
    elif set(named(grid)) - set(ids) or not (any(grid.names) or grid.texts):
        fits = False
    elif ids and texts:
        fits = bool(coded) or (rows >= MANY_ROWS and len(numbers) == 1)
    elif ids:  # the rows must be many for the cells that they would fall in
        enough = min(grid.combinations(coded), max(2 * MANY_ROWS, 3 * len(coded)))
        fits = coded == numbers and rows >= max(MANY_ROWS, enough) and grid.repeats(coded)
    else:
        are_binary = all(grid.sizes[c] == 2 and (grid.values(c) <= 2).all() for c in numbers)
        fits = rows >= MANY_ROWS and coded == numbers and (are_binary or grid.repeats(grid.all))
        fits, coded = (fits and bool(texts)) or are_coded_observations(grid), numbers
    if fits:
        cause = f", named by its {grid.names[ids[0]] or 'label'!r}" if ids else ""
        rival = Choice("observations", sorted(texts + coded), [])
        yield f"each row is one observation{cause}", _arguments(grid, rival)


def _coded_labels(grid: Grid) -> Iterator[Rival]:
    """Numbers may be labels if they tell the rows apart, or if they recur as codes do."""
    rows, counts = len(grid.lines), [c for c in named(grid) if grid.numeric[c]]
    # Codes count from 0 or 1, and share the rows equally. They stand out beside larger numbers.
    codes = [c for c in grid.numbers if grid.is_coded(c) and grid.values(c).max() <= grid.sizes[c]]
    codes = [c for c in codes if grid.sizes[c] > 1 and not np.ptp(np.bincount(grid.codes[c]))]
    others, first = [c for c in grid.all if c not in counts[:1]], grid.values(0)
    stand_out = all(grid.values(c).max() > MANY_ROWS for c in grid.numbers if c not in codes)
    codes = codes if stand_out and not grid.is_full(grid.key(others)) else []
    key = grid.key(others, codes + [c for c in others if counts and grid.sizes[c] == 1])
    if len(counts) == 1 or codes or grid.is_full(key) or not key:
        fits = True
    elif grid.texts or not any(grid.names):
        fits = key[-1] > max(grid.texts, default=len(grid.names))
    elif len(key) == 1:  # a frame is trusted further, since its labels are usually in its index
        is_ordered = (np.diff(first) > 0).all() or (rows > 2 and (np.diff(first) < 0).all())
        is_regular = is_ordered or np.ptp(first) == rows - 1 or not (first % 5).any()
        fits = bool(not grid.is_frame or (is_regular and max(rows, len(grid.names)) > 2))
    else:
        is_grouped = grid.is_coded(0) and (np.diff(grid.codes[0]) >= 0).all()
        fits = rows > 2 and (is_grouped or grid.combinations(key) <= 1.5 * rows)
    rest = [c for c in grid.all if c not in key]
    if fits and key and rest and (grid.numeric[-1] or counts):
        cause = f"just the columns {[grid.called(c) for c in key]} hold labels"
        for these in (counts, rest) if len(counts) == 1 and len(rest) > 1 else (rest,):
            yield cause, _arguments(grid, Choice("crosstab", key, these))
