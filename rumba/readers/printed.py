"""Tables as R and pandas print them, where alignment says what belongs together.

Labels may hold spaces. But each column of counts ends at one position, and so does its label.
"""

import math
import re
import unicodedata
from typing import NamedTuple

from .cells import DASH, AxisName, Row, clean
from .entries import Entries
from .totals import Key

MAX_LENGTH = 5_000_000  # characters; nobody prints more
_WORD = re.compile(r'"[^"]*"|\S+')
_COUNT = re.compile(rf"\d[\d.]*(e[-+]\d+)?|NA|NaN|{DASH.pattern}")
_SLICE = re.compile(r"\s*, , (.*)")
_PROMPT = re.compile(r"(?m)^(?:##|#>) ?|^(?:>>>|>) .*$|^(?:Name: .*, )?dtype: \w+$")
_FILLER = "\u200b"  # follows a character that is two columns wide; `clean` takes it out again


class Line(NamedTuple):
    """A line that is not blank. A position in its text is a column on the screen."""

    number: int
    text: str
    is_padded: bool  # whether it ended in a space, as the lines of R's one-way table do

    def ends(self) -> list[int]:
        """Where its words end."""
        return [word.end() for word in _WORD.finditer(self.text)]

    def starts(self) -> list[int]:
        """Where its words begin."""
        return [word.start() for word in _WORD.finditer(self.text)]

    def count_ends(self) -> list[int]:
        """Where the counts at its end do."""
        words = list(_WORD.finditer(self.text))
        labels = [i for i, word in enumerate(words) if not _COUNT.fullmatch(word[0])]
        return [word.end() for word in words[max(labels, default=-1) + 1 :]]

    def cut(self, edges: list[int]) -> list[str]:
        """The cells between these positions."""
        cells = (clean(self.text[a:b]) for a, b in zip(edges, edges[1:], strict=False))
        return [re.sub(r'^"(.*)"$', r"\1", cell) for cell in cells]


def lines_of(text: str) -> list[Line]:
    """The lines, without prompts. None come if the text has tabs, which say more than alignment."""
    if len(text) > MAX_LENGTH or "\t" in text:
        return []
    text = _PROMPT.sub("", text)
    if not text.isascii():
        text = "".join(c + _FILLER * (unicodedata.east_asian_width(c) in "WF") for c in text)
    return [
        Line(n, line.rstrip(), line.endswith(" "))
        for n, line in enumerate(text.split("\n"), 1)
        if line.strip()
    ]


def _shared_ends(body: list[Line], header: Line) -> list[int]:
    """The ends of the columns of counts that all these lines have, and the header too."""
    ends = body[0].count_ends()
    for others in [line.count_ends() for line in body[1:]] + [header.ends()]:
        if others[-1:] != ends[-1:]:
            return []
        lacking = [end for end in ends if end not in others]
        ends = [end for end in ends if end > max(lacking, default=0)]
    return ends


def flat_table(lines: list[Line]) -> list[Row] | None:
    """R's `ftable`, or a printed DataFrame: column labels, the row axes' names, and counts."""
    for at in range(1, min(len(lines) - 1, 9)):
        headers, names, body = lines[:at], lines[at], lines[at + 1 :]
        ends = [end for end in _shared_ends(body, headers[-1]) if end > len(names.text)]
        if not ends or names.text[0] == " " or names.count_ends()[-1:] == ends[-1:]:
            continue
        stub = max(len(line.text[: _word_start(line, ends[0])].rstrip()) for line in body)
        stub = max(stub, len(names.text))
        starts = [
            start
            for start in names.starts()
            if start in body[0].starts()
            and all(not line.text[start - 1 : start].strip() for line in body if start)
        ]
        edge = _after_names(headers, stub, ends[0])
        if not starts or starts[0] or edge is None:
            continue
        rows = [Row(h.number, [""] * (len(starts) - 1) + h.cut([0, edge, *ends])) for h in headers]
        axes: list[str] = [AxisName(name) for name in names.cut([*starts, stub])]
        rows.append(Row(names.number, axes + [""] * len(ends)))
        return rows + [Row(line.number, line.cut([*starts, stub, *ends])) for line in body]
    return None


def _word_start(line: Line, end: int) -> int:
    return line.starts()[line.ends().index(end)]


def _after_names(headers: list[Line], stub: int, first_end: int) -> int | None:
    """Where the names of the column axes end. `ftable` gives them a column of their own."""
    begins = min(header.starts()[0] for header in headers)
    has_own_column = begins >= stub and all(header.ends()[0] < first_end for header in headers)
    for edge in range(begins + 1 if has_own_column else stub, first_end):
        if all(
            header.text[edge : edge + 1] in ("", " ") and header.text[:edge].count('"') % 2 == 0
            for header in headers
        ):
            return edge
    return None


class _Block(NamedTuple):
    """A two-way slice of R's printed table, or the part of one that fits the screen."""

    names: list[str]
    entries: list[tuple[Key, str, int]]  # the levels, the count and the line
    length: int  # lines


def r_table(lines: list[Line]) -> Entries | None:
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
        levels = tuple(level for _, level in outer)
        entries = [(key + levels, count, line) for key, count, line in block.entries]
        blocks.append(_Block(block.names + [name for name, _ in outer], entries, block.length))
        at += block.length
    if not blocks or len({len(block.names) for block in blocks}) > 1:
        return None
    keys, counts, places = zip(*(e for block in blocks for e in block.entries), strict=True)
    if len(keys) < math.prod(len(set(levels)) for levels in zip(*keys, strict=True)):
        raise ValueError("the printed table is cut short: some of its cells are not there")
    return Entries(
        "crosstab", blocks[0].names, list(keys), list(counts), lambda i: f"line {places[i]}"
    )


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
        title, header = lines[0], lines[titled]
        body = [lines[titled + 1]]
        for line in lines[titled + 2 :]:
            if line.number > body[-1].number + 1 or not _shared_ends([body[0], line], header):
                break
            if line.text[:2].strip() and not body[0].text[:2].strip():
                break
            body.append(line)
        stub = title.starts()[0] if titled else 0
        ends = [
            e for e in _shared_ends(body, header) if e > max(stub, *(l.ends()[0] for l in body))
        ]
        if not ends:
            continue
        edge = max(len(line.text[: _word_start(line, ends[0])].rstrip()) for line in body)
        edge = max(edge, stub)
        is_indented = all(line.text.startswith("  ") for line in body)
        if (not is_indented or not stub) if titled else header.text[:edge].strip():
            continue
        if not titled and not (is_slice or is_indented or header.starts()[0] > edge):
            continue
        name, *across = header.cut([0, edge, *ends])
        entries: list[tuple[Key, str, int]] = []
        for line in body:
            label, *counts = line.cut([0, edge, *ends])
            entries += [((label, c), n, line.number) for c, n in zip(across, counts, strict=True)]
        return _Block([name, clean(title.text) if titled else ""], entries, titled + 1 + len(body))
    return None


def _one_way(lines: list[Line]) -> _Block | None:
    """The name, if there is one; a line of labels; and a line of counts."""
    for titled in (0, 1):
        if len(lines) >= titled + 2:
            header, counts = lines[titled : titled + 2]
            ends = counts.ends()
            is_even = len({b - a for a, b in zip([-1, *ends], ends, strict=False)}) == 1
            is_marked = counts.is_padded or (
                titled and lines[0].starts() == [0] and len(lines) == 3
            )
            if is_marked and is_even and _shared_ends([counts], header) == ends:
                pairs = zip(header.cut([0, *ends]), counts.cut([0, *ends]), strict=True)
                entries: list[tuple[Key, str, int]] = [((c,), n, counts.number) for c, n in pairs]
                return _Block([clean(lines[0].text) if titled else ""], entries, titled + 2)
    return None
