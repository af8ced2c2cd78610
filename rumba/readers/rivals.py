"""Other readings that fit a grid. A guess stands in silence only if there is none."""

import dataclasses
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from .._base.labels import Table
from .._base.progress import warn
from .._base.types import Settings
from ..errors import LimitError
from . import layouts
from .entries import list_entries
from .grids import Grid
from .layouts import Choice, is_coded, named
from .options import Options
from .tabulation import tabulate

Rivals: TypeAlias = Iterator[tuple[str, Settings]]  # the evidence for each, and its arguments

MANY_ROWS = 6  # in fewer, a pattern in the numbers is often chance
_PERSON = re.compile(
    r"(?i)(.*[ _.])?(id|name|patient|subject|person|participant|respondent|case|obs)([ _.].*|id)?"
)
_TRIALS = re.compile(
    r"(?i)(.*[ _.])?([nm]|num|number|tot(al)?|size|trials|attempts|tested|examined|enrolled|treated"
    r"|randomi[sz]ed|risk|patients|subjects|people|participants|sample|pop(ulation)?|denom\w*|of)"
    r"([ _.].*)?"
)
_EVENTS = re.compile(r"(?i)\w+ed|dead|deaths|events|success(es)?|hits|wins|responders")
_OUTCOME = re.compile(  # these go beside another outcome, and never stand for all trials
    r"(?i)yes|no([nt _.].*)?|un\w+|alive|dead|died|surviv\w+|fail\w+|miss\w+|loss\w+|controls?"
    r"|well|healthy|absent|negative|false|(fe)?males?|(wo)?men|rejected"
)


def read(load: Callable[[Options], Grid], options: Options) -> Table:
    """The table, with a warning if it can be read in another way. An error shows those ways too."""
    grid, choice = load(options), None
    try:
        choice = layouts.choose(grid, options)
        table = tabulate(list_entries(grid, choice, options), options)
    except ValueError as error:
        others = "".join(f". {other}" for other in _others(load, grid, choice, options))
        raise type(error)(f"{error}{others}") from None
    if other := next(_others(load, grid, choice, options), None):
        ours = {"delimiter": ","} if len(grid.names) == 1 else _arguments(grid, choice)
        warn(
            f"the table can be read in two ways, so pass the arguments of the one that is meant. "
            f"It was read as with {_call(ours)} ({table.labels.reading(table.counts)}). {other}"
        )
    return table


def _others(
    load: Callable[[Options], Grid], grid: Grid, choice: Choice | None, options: Options
) -> Iterator[str]:
    """A sentence for each rival that gives a table, and another one than `choice`."""
    for cause, arguments in _rivals(grid, options):
        rival = dataclasses.replace(options, **arguments)
        with suppress(ValueError):
            if "delimiter" not in arguments and layouts.choose(grid, rival) == choice:
                continue
        try:
            with warnings.catch_warnings(action="ignore"):
                other = load(rival)
                table = tabulate(list_entries(other, layouts.choose(other, rival), rival), rival)
        except ValueError as error:
            if "delimiter" in arguments or isinstance(error, LimitError):
                yield f"But {cause}; for that, start from {_call(arguments)}"
        else:
            reading = table.labels.reading(table.counts)
            yield f"But {cause}; for that, pass {_call(arguments)} ({reading})"


def _call(arguments: Settings) -> str:
    """Arguments as they are typed, in double quotes like those of the other messages."""
    text = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
    return text if '"' in text or "\\" in text else text.replace("'", '"')


def _arguments(grid: Grid, choice: Choice) -> Settings:
    """Those that give this reading with no guess."""
    axes = [grid.called(c) for c in choice.axes]
    if choice.layout == "observations" or (len(choice.counts) == 1 and axes):
        rest = len(choice.axes + choice.counts) < len(grid.names) or grid.index
        how = (
            {"count": grid.called(choice.counts[0])} if choice.counts else {"layout": choice.layout}
        )
        return how | ({"axes": axes} if rest else {})
    if choice.axes == list(range(grid.index)) != []:
        return {"layout": "crosstab"}
    if choice.axes == list(range(len(axes))) and not grid.repeats(choice.axes):
        return {"row_labels": len(axes) - grid.index}
    return {"layout": "crosstab"} | ({"axes": axes} if axes else {"row_labels": 0})


def _rivals(grid: Grid, options: Options) -> Rivals:
    if len(grid.names) == 1 and options.delimiter is None and not grid.is_frame:
        cells = grid.columns[0]
        if not grid.numeric[0] and 2 * sum(" " in cell for cell in cells) > len(cells):
            yield "the words of a line may be columns", {"delimiter": " "}
    stated = (options.count, options.trials, options.row_labels)
    if grid.is_settled or len(grid.names) == 1 or stated != (None, None, None):
        return
    if options.layout is None and options.axes is None:
        yield from _trials(grid)
        yield from _observations(grid)
        yield from _coded_labels(grid)
        yield from _named_counts(grid)
    elif options.layout == "crosstab" and options.axes is None and not grid.index:
        yield from _coded_labels(grid)
    elif options.layout is None:
        yield from _unused_counts(grid, options)


def _trials(grid: Grid) -> Rivals:
    """One column never exceeds another, and either their names or many rows say why."""
    columns = range(len(grid.names))
    numbers = [c for c in columns if grid.numeric[c]]
    outcomes, counts = named(grid, _OUTCOME), named(grid)
    for n in dict.fromkeys(named(grid, _TRIALS) + counts + numbers[-2:]):
        if n not in numbers or n in outcomes or len(numbers) < 2 or len(columns) < 3:
            continue
        others = [c for c in columns if c != n]
        key, found = layouts.key(grid, others), layouts.possible_events(grid, n, [])
        events = min(found, key=lambda c: abs(c - n))
        if (grid.values(events) > grid.values(n)).any():
            continue
        is_pair = set(others) - set(key) == {events} and n > min(key)
        is_plural = str(grid.names[n]).endswith("s") and events in named(grid, _EVENTS)
        if n in named(grid, _TRIALS):  # unless the events are a factor of a long table
            fits = events not in key or grid.combinations(others) > 2 * len(grid.lines)
            fits = fits or (grid.repeats(others) and not is_coded(grid, events))
        else:
            is_lasting = len(grid.lines) > MANY_ROWS and not (counts and n not in counts)
            fits = is_pair and (n in counts or is_plural or is_lasting)
        if fits:
            arguments: Settings = {"trials": grid.called(n)}
            if len(found) > 1:
                axes = [grid.called(c) for c in key if c != events]
                arguments |= {"count": grid.called(events), "axes": axes}
            yield f"{grid.called(events)!r} may count events out of {grid.called(n)!r}", arguments


def _observations(grid: Grid) -> Rivals:
    """Each row may be one subject, with numbers that are codes for levels."""
    rows, columns, people = len(grid.lines), range(len(grid.names)), named(grid, _PERSON)
    ids = [
        c
        for c in columns
        if grid.sizes[c] == rows
        and (c == 0 or c in people or not grid.numeric[c] or (np.diff(grid.values(c)) == 1).all())
    ]
    texts = [c for c in columns if c not in ids and not grid.numeric[c]]
    numbers = [c for c in columns if c not in ids and grid.numeric[c]]
    coded = [c for c in numbers if is_coded(grid, c)]
    if set(ids) & set(people) or (ids and not numbers):
        fits = bool(texts + coded)
    elif set(named(grid)) - set(ids) or (not any(grid.names) and all(grid.numeric)):
        fits = False
    elif ids and texts:
        fits = rows >= MANY_ROWS and (bool(coded) or len(numbers) == 1)
    elif ids:
        is_tall = rows >= max(2 * MANY_ROWS, 3 * len(coded)) and grid.repeats(coded)
        is_crowded = rows >= max(MANY_ROWS, grid.combinations(coded))
        fits = coded == numbers and (is_tall or is_crowded)
    else:
        are_binary = all(grid.sizes[c] == 2 and (grid.values(c) <= 2).all() for c in numbers)
        fits = bool(texts and numbers) and rows >= MANY_ROWS and are_binary
        fits, coded = fits or layouts.are_coded_observations(grid), numbers
    if fits:
        arguments = _arguments(grid, Choice("observations", sorted(texts + coded), []))
        if grid.index and not named(grid):  # a printed frame is not recognised under layout=
            del arguments["layout"]
        cause = f"column {grid.called(ids[0])!r} names it" if ids else "its numbers are codes"
        yield f"each row may be one observation, if {cause}", arguments


def _coded_labels(grid: Grid) -> Rivals:
    """Columns of numbers that tell the rows apart, or that recur as codes do, may be labels."""
    rows, columns = len(grid.lines), list(range(len(grid.names)))
    texts, key = [c for c in columns if not grid.numeric[c]], layouts.key(grid, columns)
    is_headed, first = any(grid.names), grid.values(key[0]) if key else np.zeros(0)
    if not key or set(key) & set(named(grid)) or not grid.numeric[-1]:
        return
    if texts or (len(key) > 1 and grid.is_full(key)):
        fits = key != texts and key[-1] > max(texts, default=-1)
    elif len(key) == 1:
        steps = np.diff(first)
        is_ordered = (steps > 0).all() or (rows > 2 and (steps < 0).all())
        is_regular = is_ordered or np.ptp(first) == rows - 1 or not (first % 5).any()
        fits = is_headed and max(rows, len(columns)) > 2 and (is_regular or not grid.is_frame)
    else:
        is_grouped = is_coded(grid, 0) and (np.diff(grid.codes[0]) >= 0).all()
        fits = is_headed and rows > 2 and (is_grouped or grid.combinations(key) <= 1.5 * rows)
    coded = [c for c in columns if is_coded(grid, c)]
    if key == texts or grid.names[0] == "":  # then only the next column, evenly split, is suspect
        coded = [c for c in coded if c == len(key) and not np.ptp(np.bincount(grid.codes[c]))]
        coded = [c for c in coded if grid.values(c).max() <= grid.sizes[c] > 1]
    counts = [c for c in columns if c not in texts + coded]
    stand_out = coded and all(grid.sizes[c] > 1.4 * grid.sizes[coded[0]] for c in counts)
    stand_out = stand_out and is_headed and len(counts) > 1 and not named(grid)
    for axes in [key] * bool(fits) + [sorted(texts + coded)] * bool(stand_out):
        if len(axes) < len(columns):
            labels = [grid.called(c) for c in axes if grid.numeric[c]]
            rival = Choice("crosstab", axes, [c for c in columns if c not in axes])
            yield f"the numbers in {labels} may be labels", _arguments(grid, rival)


def _named_counts(grid: Grid) -> Rivals:
    """A column is named as counts are, but other columns of numbers are not needed as levels."""
    counts = [c for c in named(grid) if grid.numeric[c]]
    if len(counts) == 1 and not grid.index:
        others = [c for c in range(len(grid.names)) if c not in counts]
        cause = f"{grid.called(counts[0])!r} may hold all the counts"
        for axes in (others, layouts.key(grid, others)):
            if all(grid.sizes[c] > 1 for c in others if c not in axes):
                yield cause, _arguments(grid, Choice("long", axes, counts))


def _unused_counts(grid: Grid, options: Options) -> Rivals:
    """`axes` alone makes each row one observation, which is odd if no two rows agree."""
    with suppress(ValueError):
        choice = layouts.choose(grid, options)
        unused = [c for c in range(len(grid.names)) if grid.numeric[c] and c not in choice.axes]
        if unused and not choice.counts and not grid.repeats(choice.axes):
            arguments = {"count": grid.called(unused[0])} if len(unused) == 1 else {}
            arguments = arguments or {"layout": "crosstab"}
            yield "the other columns may hold counts", arguments
