"""Lines of a table that R or pandas has printed, where alignment says what belongs together.

Labels may hold spaces. But each column of counts ends at one position, and so does its label.
"""

import re
import unicodedata
from typing import NamedTuple

from .cells import DASH, clean

MAX_LENGTH = 5_000_000  # characters; nobody prints more
_WORD = re.compile(r'"[^"]*"|\S+')
_COUNT = re.compile(rf"\d[\d.]*(e[-+]\d+)?|NA|NaN|{DASH.pattern}")
_PROMPT = re.compile(r"(?m)^(?:##|#>) ?|^(?:>>>|>) .*$")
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

    def end_before(self, end: int) -> int:
        """Where the text ends that comes before the word with this end."""
        return len(self.text[: self.starts()[self.ends().index(end)]].rstrip())

    def cut(self, edges: list[int]) -> list[str]:
        """The cells between these positions."""
        cells = (clean(self.text[a:b]) for a, b in zip(edges, edges[1:], strict=False))
        return [re.sub(r'^"(.*)"$', r"\1", cell) for cell in cells]


def lines_of(text: str) -> list[Line]:
    """The lines, without prompts. None come if the text has tabs, which say more than alignment."""
    if len(text) > MAX_LENGTH or "\t" in text:
        return []
    text = _PROMPT.sub("", text.replace("\xa0", " "))
    if not text.isascii():
        text = "".join(c + _FILLER * (unicodedata.east_asian_width(c) in "WF") for c in text)
    lines = enumerate(text.split("\n"), 1)
    return [Line(n, line.rstrip(), line.endswith(" ")) for n, line in lines if line.strip()]


def shared_ends(body: list[Line], header: Line) -> list[int]:
    """The ends of the columns of counts that all these lines have, and the header too."""
    first, *others = [line.count_ends() for line in body] + [header.ends()]
    if any(ends[-1:] != first[-1:] for ends in others):
        return []
    lacking = set(first) - set(first).intersection(*others)
    return [end for end in first if end > max(lacking, default=0)]
