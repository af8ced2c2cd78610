"""The text of a count as a number."""

import re
from decimal import Decimal

from .._base import checks
from .cells import DASH, WITH_SHARE, Merged, Stored

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([^\d])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")


def read_count(text: str, thousands: str | None, usual: str, dashes: str | None) -> int | None:
    """The count, or None for a blank. An error's text goes on from "the count is …,".

    `usual` is the thousands separator that goes with the file's delimiter.
    """
    if not text:
        return None
    if isinstance(text, Merged):
        raise ValueError("which is merged with the cell above; give each cell its own count")
    if DASH.fullmatch(text):
        if dashes:
            return 0
        raise ValueError(
            'a dash, which can mean two things; pass dashes="zero" if nothing was counted there, '
            'or dashes="structural" if nothing could be'
        )
    plain = text.replace("−", "-")
    if not isinstance(text, Stored):
        if found := WITH_SHARE.fullmatch(plain):
            plain = (found[1] or found[2]).strip()
        plain = _without_separators(plain, thousands, usual).replace(",", ".")
    if not _PLAIN.fullmatch(plain):
        raise ValueError("which is not a number; write 0 if nothing was counted")
    value = Decimal(plain)
    fault = checks.integer_fault(int(value) if value == int(value) else 0.5, nonnegative=True)
    if fault:
        raise ValueError(f"which {fault}")
    return int(value)


def _without_separators(text: str, thousands: str | None, usual: str) -> str:
    grouped = _GROUPED.fullmatch(text)
    if not grouped or grouped[1] not in ",.'’ \u202f\u2009":
        return text
    mark = grouped[1]
    is_doubtful = mark in ",." and not grouped[2] and not grouped[3]
    if is_doubtful and not thousands and (mark != usual or text.endswith(".000")):
        raise ValueError(
            f"which is ambiguous; pass thousands={mark!r} if {mark!r} separates "
            f"thousands, or thousands={',.'.replace(mark, '')!r} if it is the decimal mark"
        )
    return text.replace(mark, "") if not is_doubtful or mark == (thousands or usual) else text
