"""A cell as a count."""

import re
from collections.abc import Hashable
from decimal import Decimal
from typing import Any

import pandas as pd

from .._base import checks
from .cells import DASH, WITH_SHARE, Merged, Stored
from .options import Options

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([^\d])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")


def read_count(cell: Hashable, options: Options) -> int | None:
    """The count, or None for a blank. An error's text goes on from "the count is …,"."""
    if pd.isna(cell) or cell == "":
        return None
    value: Any = _from_text(cell, options) if isinstance(cell, str) else cell
    if isinstance(value, Decimal) and value.is_finite():
        value = int(value) if value == int(value) else 0.5
    if fault := checks.integer_fault(value, nonnegative=True):
        raise ValueError(f"which {fault}")
    return int(value)


def _from_text(text: str, options: Options) -> Decimal:
    if isinstance(text, Merged):
        raise ValueError("which is merged with the cell above; give each cell its own count")
    if DASH.fullmatch(text):
        if options.dashes:
            return Decimal(0)
        raise ValueError(
            'a dash, which can mean two things; pass dashes="zero" if nothing was counted there, '
            'or dashes="structural" if nothing could be'
        )
    plain = text.replace("−", "-")
    if not isinstance(text, Stored):
        if found := WITH_SHARE.fullmatch(plain):
            plain = (found[1] or found[2]).strip()
        usual = "." if options.delimiter == ";" else ","
        plain = _without_separators(plain, options.thousands, usual).replace(",", ".")
    if not _PLAIN.fullmatch(plain):
        raise ValueError("which is not a number; write 0 if nothing was counted")
    return Decimal(plain)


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
