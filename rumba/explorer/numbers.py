"""A box for a number. Those of ipywidgets drop the characters they do not know: 1/9 becomes 19."""

import math
import re
from fractions import Fraction

import ipywidgets as widgets
import traitlets

from .calls import literal
from .parts import alert

_DECIMAL = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"


def read_number(text: str, is_whole: bool) -> float:
    """The number that was typed, as a decimal or as a quotient."""
    parts = re.fullmatch(f"{_DECIMAL}(?:/{_DECIMAL})?", text.replace("−", "-"))
    if not parts or Fraction(parts[2] or 1) == 0:
        raise ValueError(f"{text!r} is not a number; write it like 0.5, 1/9 or 1e3, with no comma")
    value = Fraction(parts[1]) / Fraction(parts[2] or 1)
    if abs(value) > 10**300 or (is_whole and value.denominator > 1):
        raise ValueError(f"{text!r} is not a {'whole ' * is_whole}number that can be used here")
    return int(value) if is_whole else float(value)


def _written(value: float) -> str:
    """A number as text that reads back exactly."""
    return literal(value).replace(" ", "").removesuffix(".0")


class NumberBox(widgets.Box, widgets.ValueWidget):
    """Its `value` is a number. Text that is none is put back, and `note` says why."""

    value = traitlets.Any(math.nan)
    disabled = traitlets.Bool(False)

    def __init__(self, is_whole: bool, note: widgets.HTML) -> None:
        self.text = widgets.Text(continuous_update=False, layout={"width": "90px"})
        self._is_whole, self._note = is_whole, note
        super().__init__([self.text], layout={"flex": "none", "margin": "0 22px 0 0"})
        self.text.observe(self._typed, "value")
        traitlets.dlink((self, "value"), (self.text, "value"), _written)
        traitlets.dlink((self, "disabled"), (self.text, "disabled"))

    def _typed(self, change: traitlets.Bunch) -> None:
        if change.new != _written(self.value):
            try:
                self.value = read_number(change.new, self._is_whole)
            except ValueError as error:
                self._note.value = alert(error)
            self.text.value = _written(self.value)
