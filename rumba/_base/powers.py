"""Numbers too large for a float, given by their logarithms, as text."""

import math

IN_FULL = 10**9  # an exact number below this is written out
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def scientific(log10: float) -> str:
    """Two digits of the number with this logarithm, such as 650 or 1.2 × 10¹⁵."""
    power = math.floor(log10)
    digits = round(10 ** (log10 - power), 1)
    if digits == 10:
        digits, power = 1.0, power + 1
    if 0 <= power < 6:
        return f"{digits * 10**power:,.0f}"
    return f"{digits} × 10{str(power).translate(_RAISED)}"


def amount(log10: float, exact: int | None) -> str:
    """A number in full if it is exact and short, and otherwise "about" two digits of it."""
    if exact is not None and exact < IN_FULL:
        return f"{exact:,}"
    return f"about {scientific(log10)}"
