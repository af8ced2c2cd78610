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
from .cells import Row, filled
from .grids import Grid

_DTYPE = re.compile(r"(Name: .*, )?dtype: \w+")  # the line under a Series


def flat_table(lines: list[Line]) -> Grid | None:
    """The grid, if the lines have the form above."""
    is_series = bool(lines and _DTYPE.fullmatch(lines[-1].text))
    lines = lines[:-1] if is_series else lines
    for at, first in enumerate(lines[: crosstabs.MAX_HEADERS + 2]):
        may_be_body = first.text[0] != " " and first.count_ends()
        if may_be_body and (grid := _under(lines[:at], lines[at:], is_series)):
            return grid
    return None


def _under(top: list[Line], body: list[Line], is_series: bool) -> Grid | None:
    """The grid, if this is where the body begins."""
    names = Line(0, "", False)
    if top and top[-1].text[0] != " " and len(top[-1].text) < len(body[0].text):
        *top, names = top
    ends = shared_ends(body, top[-1] if top else body[0])
    if not top:  # one column of counts with no label
        is_plain = names.text and _has_blocks(body) and len(ends) == 1
        return _grid([], names, body, ends[-1:]) if ends and (is_series or is_plain) else None
    past = len(names.text) or max(line.ends()[0] for line in body)
    if not (ends := [end for end in ends if end > past]) or names.count_ends():
        return None
    if names.text:
        return _grid(top, names, body, ends)
    if all(line.text[0] == " " for line in top) and "|" not in top[-1].text:
        is_flat = body[0].number == top[-1].number + 2 or len(top) > 1 or _has_blocks(body)
        return _grid(top, names, body, ends) if is_flat else None
    return _compact(top, body, ends) if all(line.text[0] == " " for line in top[:-1]) else None


def _compact(top: list[Line], body: list[Line], ends: list[int]) -> Grid | None:
    """The names of the rows' axes are in the last header, as with R's `method="compact"`."""
    last, stub = top[-1], max(line.end_before(ends[0]) for line in body)
    edge = max(last.ends()[0], stub)
    if bar := re.search(r" \| ", last.text):
        edge = bar.start() + 2
    elif _has_blocks(body):
        inner = max(line.starts()[0] for line in body)
        edge = next(end for end in last.ends() if end > inner)
        edge = max([edge] + [end for end in last.ends() if end <= stub])
    else:  # the second word of the header must have an empty column under it
        is_next = not top[1:] and len(last.ends()) > len(ends) + 1 and last.starts()[1] == edge + 1
        if not is_next or any(line.text[edge : last.ends()[1] + 1].strip() for line in body):
            return None
        warn(f"{last.text[edge:].split()[0]!r} is read as the name of the columns, not as a label")
    left = last.text[:edge]
    names = last._replace(text=left.replace(" |", "  ") if bar else left.rstrip())
    headers = [*top[:-1], last._replace(text=" " * edge + last.text[edge:])]
    return _grid(headers, names, body, ends) if edge < ends[0] else None


def _has_blocks(body: list[Line]) -> bool:
    """Whether some line leaves out an outer label."""
    return any(line.text[0] == " " and line.starts()[0] in body[0].starts() for line in body)


def _end_of_names(headers: list[Line], stub: int, first_end: int) -> int | None:
    """Where the names of the columns' axes end. If alignment does not say, a name is one word."""
    begins = min((header.starts()[0] for header in headers), default=stub + 2)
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
    # Columns of row labels begin under a name, or where a line does. A space comes before each.
    gaps = re.finditer("  +", names.text.rstrip())
    starts = sorted({line.starts()[0] for line in body} | {gap.end() for gap in gaps})
    spaces = [stub, *(start - 1 for start in starts if start)]
    is_clear = all(line.text[space : space + 1] == " " for space in spaces for line in body)
    edge = _end_of_names(headers, stub, ends[0])
    if not is_clear or edge is None or starts[-1] >= stub or set(starts) - set(body[0].starts()):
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
    if len(lines) < 2 or len({len(line.text) for line in lines}) > 1:
        return None
    edge = max(line.text.find(" ") for line in lines)
    corner, *numbers = (line.text[: edge + 1] for line in lines)
    if not corner.isspace() or not all(re.fullmatch(r"\d+ +", number) for number in numbers):
        return None
    ends = sorted(set.intersection(*(set(line.ends()) for line in lines)))
    return [Row(line.number, line.cut([0, edge, *ends])) for line in lines]
