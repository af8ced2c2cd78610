"""Flat tables in aligned text: R's `ftable`, and printed frames and Series.

            site north south     headers, each a layer of column labels after its name
arm  result                      names of the rows' axes; blank, or missing, if they have none
drug better         12     4     body, where an outer label stands once for its block
     same            7     6
"""

import re

from .._base.progress import warn
from . import crosstabs
from .aligned import Line, shared_ends
from .cells import Row
from .entries import filled
from .grids import Grid

_DTYPE = re.compile(r"(Name: .*, )?dtype: \w+")  # the line under a Series


def flat_table(lines: list[Line]) -> Grid | None:
    """The grid, if the lines have the form above."""
    is_series = bool(lines and _DTYPE.fullmatch(lines[-1].text))
    lines = lines[:-1] if is_series else lines
    for at in range(min(len(lines), crosstabs.MAX_HEADERS + 2)):
        top, body = lines[:at], lines[at:]
        if body[0].text[0] == " " or not body[0].count_ends():
            continue
        found = _as_series(top, body, is_series) or _as_crosstab(top, body)
        if found:
            return found
    return None


def _as_series(top: list[Line], body: list[Line], is_sure: bool) -> Grid | None:
    """One column of counts with no label, under at most a line of names."""
    ends = shared_ends(body, body[0])[-1:]
    names = top[0] if top else Line(0, "", False)
    if len(top) > 1 or not ends or len(names.text) >= ends[0] or names.text.startswith(" "):
        return None
    if not (is_sure or (names.text and _has_blocks(body) and len(shared_ends(body, body[0])) == 1)):
        return None
    return _grid([], names, body, ends)


def _as_crosstab(top: list[Line], body: list[Line]) -> Grid | None:
    if not top:
        return None
    if len(top) > 1 and top[-1].text[0] != " " and not top[-1].count_ends():
        ends = [end for end in shared_ends(body, top[-2]) if end > len(top[-1].text)]
        if ends:
            return _grid(top[:-1], top[-1], body, ends)
    ends = shared_ends(body, top[-1])
    ends = [end for end in ends if all(end > line.ends()[0] for line in body)]
    if not ends:
        return None
    if all(line.text[0] == " " for line in top) and "|" not in top[-1].text:  # no names
        is_apart = body[0].number == top[-1].number + 2
        is_flat = is_apart or len(top) > 1 or _has_blocks(body)
        return _grid(top, Line(0, "", False), body, ends) if is_flat else None
    return _compact(top, body, ends)


def _compact(top: list[Line], body: list[Line], ends: list[int]) -> Grid | None:
    """The names of the rows' axes are in the last header, as with R's `method="compact"`."""
    last = top[-1]
    if any(line.text[0] != " " for line in top[:-1]):
        return None
    if bar := re.search(r" \| ", last.text):
        edge = bar.start() + 2
    elif _has_blocks(body):
        inner = max(line.starts()[0] for line in body)
        edge = next(end for end in last.ends() if end > inner)
        stub = max(line.end_before(ends[0]) for line in body)
        edge = max([edge] + [end for end in last.ends() if end <= stub])
    elif len(top) == 1 and _has_both_names(last, body, ends):
        edge = max(len(last.text.split()[0]), *(line.end_before(ends[0]) for line in body))
        warn(f"{last.text[edge:].split()[0]!r} is read as the name of the columns, not as a label")
    else:
        return None
    if edge >= ends[0]:
        return None
    names = last._replace(
        text=last.text[:edge].replace(" |", "  ") if bar else last.text[:edge].rstrip()
    )
    headers = [*top[:-1], last._replace(text=" " * edge + last.text[edge:])]
    return _grid(headers, names, body, ends)


def _has_both_names(header: Line, body: list[Line], ends: list[int]) -> bool:
    """Whether the second word of the header has an empty column under it."""
    if header.text[0] == " " or len(header.ends()) < len(ends) + 2:
        return False
    stub = max(header.ends()[0], *(line.end_before(ends[0]) for line in body))
    is_empty = not any(line.text[stub : header.ends()[1] + 1].strip() for line in body)
    return is_empty and header.starts()[1] == stub + 1


def _has_blocks(body: list[Line]) -> bool:
    """Whether some line leaves out an outer label."""
    return any(line.text[0] == " " and line.starts()[0] in body[0].starts() for line in body)


def _label_starts(names: Line, body: list[Line], stub: int) -> list[int] | None:
    """Where the columns of row labels begin: under a name, or where a line does."""
    starts = {line.starts()[0] for line in body}
    for gap in re.finditer("  +", names.text.rstrip()):
        starts.add(gap.end())
    is_whole = all(start in body[0].starts() and start < stub for start in starts)
    is_clear = all(line.text[start - 1] == " " for start in starts - {0} for line in body)
    return sorted(starts) if is_whole and is_clear else None


def _end_of_names(headers: list[Line], stub: int, first_end: int) -> int | None:
    """Where the names of the columns' axes end. If alignment does not say, a name is one word."""
    if not headers:
        return stub
    begins = min(header.starts()[0] for header in headers)
    # `ftable` gives these names a column of their own.
    has_own_column = begins == stub + 1 and all(h.ends()[0] < first_end for h in headers)
    if begins > stub and not has_own_column:
        return stub
    for gap in ("  ", " "):
        for edge in range(begins + 1 if has_own_column else stub, first_end):
            is_free = all(header.text[edge:].startswith(gap) for header in headers)
            if is_free and all(header.text[:edge].count('"') % 2 == 0 for header in headers):
                return edge
    return None


def _grid(headers: list[Line], names: Line, body: list[Line], ends: list[int]) -> Grid | None:
    stub = max(len(names.text), *(line.end_before(ends[0]) for line in body))
    if any(line.text[stub : stub + 1] != " " for line in body):
        return None
    starts, edge = _label_starts(names, body, stub), _end_of_names(headers, stub, ends[0])
    if starts is None or edge is None:
        return None
    indents = {header.starts()[0] for header in headers} - set(starts)
    if min(indents, default=stub) < (len(names.text) or stub):
        return None  # that is no header, but a row whose label is flush right
    layers = [header.cut([0, edge, *ends]) for header in headers]
    if len(ends) == 1 and not any(layer[0] for layer in layers):  # a lone column is no axis
        layers = []
    across = list(zip(*(layer[1:] for layer in layers), strict=True)) or [()]
    rows = [Row(line.number, line.cut([*starts, stub, *ends])) for line in body]
    down = names.cut([*starts, stub])
    return crosstabs.layered(down, rows, [layer[0] for layer in layers], filled(across))


def numbered_frame(lines: list[Line]) -> list[Row] | None:
    """A printed data frame whose rows are numbered, with each column flush right under its name."""
    if len(lines) < 2 or lines[0].text[0] != " ":
        return None
    header, *body = lines
    numbers = [re.match(r"\d+(?= )", line.text) for line in body]
    if not all(numbers) or any(len(line.text) != len(header.text) for line in body):
        return None
    edge = max(number.end() for number in numbers if number)
    ends = sorted(set(header.ends()).intersection(*(line.ends() for line in body)))
    if any(line.text[edge] != " " for line in lines) or header.text[:edge].strip():
        return None
    return [Row(line.number, line.cut([0, edge, *ends])) for line in lines]
