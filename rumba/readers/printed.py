"""What R prints for a table or an array: two-way slices, wrapped to the width of the screen."""

import re
from typing import NamedTuple

from .aligned import Line, shared_ends
from .cells import Row, clean
from .crosstabs import layered
from .grids import Grid

_SLICE = re.compile(r"\s*, , (.*)")


class _Block(NamedTuple):
    """A two-way slice of R's printed table, or the part of one that fits the screen."""

    names: list[str]
    rows: list[Row]  # for each cell, its levels and its count
    length: int  # lines


def r_table(lines: list[Line]) -> Grid | None:
    """What R prints for a table or an array with any number of axes."""
    blocks: list[_Block] = []
    outer: list[tuple[str, str]] = []
    at = 0
    while at < len(lines):
        if heading := _SLICE.fullmatch(lines[at].text):
            outer, at = _slice_levels(heading[1]), at + 1
            continue
        block = _two_way(lines[at:], bool(outer)) or (None if outer else _one_way(lines[at:]))
        if block is None and outer:
            raise ValueError(f"line {lines[at].number} does not fit the table that R printed")
        if block is None:
            return None
        levels = [level for _, level in outer]
        rows = [Row(line, [*cells[:-1], *levels, cells[-1]]) for line, cells, _ in block.rows]
        blocks.append(_Block(block.names + [name for name, _ in outer], rows, block.length))
        at += block.length
    if not blocks or len({len(block.names) for block in blocks}) > 1:
        return None
    grid = layered(blocks[0].names, [row for block in blocks for row in block.rows], [], [()])
    if len(grid.lines) < grid.combinations(range(grid.index)):
        raise ValueError("the printed table is cut short: some of its cells are not there")
    return grid


def _slice_levels(heading: str) -> list[tuple[str, str]]:
    """The names and the levels in a heading such as "site = north, year = 2020"."""
    if " = " not in f" {heading}":
        return [("", clean(level)) for level in heading.split(", ")]
    parts = [f" {part}".partition(" = ") for part in re.split(r", (?=[^,]* = )", heading)]
    return [(clean(name), clean(level)) for name, _, level in parts]


def _two_way(lines: list[Line], is_slice: bool) -> _Block | None:
    """The name of the columns' axis, if it has one; their labels; and rows that are indented."""
    for titled in (1, 0):
        if len(lines) < titled + 2:
            continue
        header = _realigned(lines[titled], lines[titled + 1])
        body = _rows_under(header, lines[titled + 1 :])
        indent = lines[0].starts()[0] if titled else 0
        past = max(indent, *(line.ends()[0] for line in body))
        ends = [end for end in shared_ends(body, header) if end > past]
        if not ends:
            continue
        edge = max(indent, *(line.end_before(ends[0]) for line in body))
        corner = header.text[:edge].rstrip()
        is_indented = all(line.starts()[0] == 2 for line in body)
        if len(body) == 1 and body[0].is_padded and not is_slice:  # a one-way table
            continue
        if corner.startswith(" ") or (titled and not indent):
            continue
        if (titled or corner) and not is_indented and not (is_slice and not titled):
            continue
        has_plain_cells = all(len(line.ends()) == len(header.ends()) for line in body)
        if corner and has_plain_cells and not (titled or is_slice):  # any layout may look so
            continue
        name, *across = header.cut([0, edge, *ends])
        rows = []
        for line in body:
            label, *counts = line.cut([0, edge, *ends])
            rows += [Row(line.number, [label, *pair]) for pair in zip(across, counts, strict=True)]
        title = clean(lines[0].text) if titled else ""
        return _Block([name, title], rows, titled + 1 + len(body))
    return None


def _realigned(header: Line, row: Line) -> Line:
    """R pads the name in the corner by its bytes, so one such as "Größe" comes out short."""
    name, space, labels = header.text.partition(" ")
    if name.isascii():
        return header
    return header._replace(text=name + space * (1 + len(row.text) - len(header.text)) + labels)


def _rows_under(header: Line, lines: list[Line]) -> list[Line]:
    body = lines[:1]
    for line in lines[1:]:
        is_apart = line.number > body[-1].number + 1
        is_shifted = line.starts()[0] != body[0].starts()[0]
        if is_apart or is_shifted or not shared_ends([body[0], line], header):
            break
        body.append(line)
    return body


def _one_way(lines: list[Line]) -> _Block | None:
    """The name, if there is one; a line of labels; and a line of counts."""
    for titled in (0, 1):
        if len(lines) >= titled + 2:
            header, counts = lines[titled : titled + 2]
            ends = counts.ends()
            is_even = len({b - a for a, b in zip([-1, *ends], ends, strict=False)}) == 1
            is_alone = titled and lines[0].starts() == [0] and len(lines) == 3
            is_marked = counts.is_padded or (is_alone and len(ends) > 1)
            if is_marked and is_even and shared_ends([counts], header) == ends:
                pairs = zip(header.cut([0, *ends]), counts.cut([0, *ends]), strict=True)
                rows = [Row(counts.number, list(pair)) for pair in pairs]
                return _Block([clean(lines[0].text) if titled else ""], rows, titled + 2)
    return None
