"""A box for a number. Those of ipywidgets drop the characters they do not know: 1/9 becomes 19."""

import math
import re
from collections.abc import Callable
from fractions import Fraction

import ipywidgets as widgets
import traitlets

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


class NumberBox(widgets.Box, widgets.ValueWidget):
    """Its `value` is a number. Text that is none is passed to `refuse`, and is put back."""

    value = traitlets.Any(math.nan)
    disabled = traitlets.Bool(False)

    def __init__(self, is_whole: bool, refuse: Callable[[ValueError], None]) -> None:
        self.text = widgets.Text(continuous_update=False, layout={"width": "90px"})
        self._is_whole, self._refuse = is_whole, refuse
        super().__init__([self.text], layout={"flex": "none", "margin": "0 22px 0 0"})
        self.text.observe(self._typed, "value")
        self.observe(self._show, "value")
        traitlets.dlink((self, "disabled"), (self.text, "disabled"))

    def _written(self) -> str:
        """The value as text that reads back exactly."""
        if 1e-9 < self.value < 1 and 1 / round(1 / self.value) == self.value:
            return min(str(self.value), f"1/{round(1 / self.value)}", key=len)
        return str(self.value).removesuffix(".0")

    def _show(self, _change: object = None) -> None:
        self.text.value = self._written()

    def _typed(self, change: traitlets.Bunch) -> None:
        if change.new != self._written():
            try:
                self.value = read_number(change.new, self._is_whole)
            except ValueError as error:
                self._refuse(error)
            self._show()
