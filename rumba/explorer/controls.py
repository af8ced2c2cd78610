"""The explorer's controls, and the sampler's arguments that they stand for."""

import math
import numbers
from collections.abc import Callable

import ipywidgets as widgets
import numpy as np
from traitlets import Bunch

from .._base.types import Settings
from ..paper import Experiment
from ..sampler import PROTOCOLS, protocol_settings, with_bias
from .numbers import NumberBox
from .runs import Job

BUDGET = ("max_points", "max_seconds")  # the arguments of `discover`
NUMBERS = {  # name: symbol, what it does, and the ends of its slider
    "samples": ("J", "proposals in a batch", 1, 10_000),
    "iterations": ("I", "batches in a step; rates update after each", 1, 100),
    "steps": ("T", "steps; each has a new centre", 1, 1000),
    "alpha0": ("α₀", "prior shape; larger makes longer jumps", 1e-4, 100.0),
    "beta0": ("β₀", "prior weight; larger learns more slowly", 1e-2, 1e4),
    "pi": ("π", "chance of a centre from the last step", 0.0, 1.0),
    "bias": ("b*", "prior mean of the last move; 0 for no bias", 0.0, 5.0),
}
NOTCH, LOG_NOTCH = 0.05, 0.01  # the steps of a slider; the second is in powers of ten
CHOICES: dict[str, tuple[str, str, list[str] | dict[str, str]]] = {
    "select": (
        "centre",
        "how each step's centre is chosen",
        {"the paper's rule": "none", "farthest": "farthest"},
    ),
    "learn_from": (
        "rule",
        "which draws update the posterior",
        {"new to the run": "new", "distinct in the batch": "batch", "none": "none"},
    ),
    "rates": ("rates", "from the posterior, for each batch", ["mean", "draw"]),
    "method": (
        "method",
        "the paper's sampler, or discover, which needs no tuning",
        ["sample", "discover"],
    ),
}


def labelled(symbol: str, phrase: str, name: str, *parts: widgets.Widget) -> widgets.VBox:
    """A control under its symbol and the phrase that says what it does."""
    caption = f'<b>{symbol}</b> <span style="color:var(--jp-ui-font-color2)">{phrase}</span>'
    label = widgets.HTML(f'<div style="line-height:1.3;margin-top:4px">{caption}</div>')
    box = widgets.VBox(
        [label, widgets.HBox(parts)], layout={"flex": "1 1 45%", "min_width": "290px"}
    )
    return box.add_class(f"rumba-{name}")


class Controls:
    """`inputs` maps each setting to its widget.

    They open with the `first` settings, and `run` is called once for each change by the user.
    """

    def __init__(self, presets: list[Experiment], first: Settings, run: Callable[[], None]) -> None:
        self.presets, self.run, self.is_quiet = presets, run, False
        self.note = widgets.HTML()  # for a word to the user, as about a number that is refused
        self.chosen: Settings = {}  # the values that the user has set
        self.given: Settings = {}  # arguments that no control can hold, until one is moved
        self.inputs: dict[str, widgets.ValueWidget] = {}
        self.boxes = {name: self._number(name, *spec) for name, spec in NUMBERS.items()}
        for name, (symbol, phrase, options) in CHOICES.items():
            self.inputs[name] = widgets.Dropdown(options=options, layout={"width": "180px"})
            self.boxes[name] = labelled(symbol, phrase, name, self.inputs[name])
        self.inputs["rng"] = NumberBox(True, self.note)
        self.boxes["rng"] = labelled(
            "seed", "another seed is another run", "rng", self.inputs["rng"]
        )
        narrow = {"layout": {"width": "auto"}, "style": {"description_width": "initial"}}
        names = [(preset.name, i) for i, preset in enumerate(presets)]
        self.inputs["preset"] = widgets.Dropdown(options=names, description="preset", **narrow)
        self.inputs["protocol"] = widgets.Dropdown(
            options=PROTOCOLS,
            description="protocol",
            tooltip="the algorithm as printed, or as the authors' scripts ran it",
            **narrow,
        )
        for name, control in self.inputs.items():
            control.observe(lambda _, name=name: self._moved(name), "value")
        self.set({"pi": 1.0, "rng": 0, "protocol": first["protocol"]})
        self.reset(sizes=True)
        self.set(({"bias": 0.0} if "alpha0" in first else {}) | first)

    def _number(self, name: str, symbol: str, phrase: str, low: float, high: float) -> widgets.VBox:
        """A slider, logarithmic unless it starts at 0, and a box that takes any number."""
        look = {"readout": False, "layout": {"flex": "1", "width": "auto"}}
        is_whole, is_logarithmic = isinstance(low, int), low > 0
        if is_logarithmic:
            ends = {"min": math.log10(low), "max": math.log10(high)}
            slider = widgets.FloatLogSlider(step=LOG_NOTCH, **ends, **look)
        else:
            slider = widgets.FloatSlider(min=low, max=high, step=NOTCH, **look)
        box = NumberBox(is_whole, self.note)

        def rounded(position: float) -> float:
            value = float(f"{position:.3g}")
            return round(value) if is_whole else value

        def nearest_notch(value: float) -> float:
            value = min(max(value, low), high) if math.isfinite(value) else low
            if is_logarithmic:
                return 10 ** (LOG_NOTCH * round(math.log10(value) / LOG_NOTCH))
            return NOTCH * round(value / NOTCH)

        def slid(change: Bunch) -> None:
            # A handle at the notch of the number in the box has only followed it.
            if not math.isclose(change.new, nearest_notch(box.value)):
                box.value = rounded(change.new)

        def typed(change: Bunch) -> None:
            if change.new != rounded(slider.value):  # never move a handle that is being dragged
                slider.value = nearest_notch(change.new)

        slider.observe(slid, "value")
        box.observe(typed, "value")
        self.inputs[name] = box
        return labelled(symbol, phrase, name, slider, box)

    @property
    def experiment(self) -> Experiment:
        """The preset that is chosen."""
        return self.presets[self.inputs["preset"].value]

    def _moved(self, name: str) -> None:
        if not self.is_quiet:
            self.given.pop(name, None)
            self.chosen[name] = self.inputs[name].value
            if name in ("preset", "protocol"):
                self.reset(sizes=name == "preset")
            self.run()

    def reset(self, sizes: bool) -> None:
        """Go to the protocol's prior and rule and, with `sizes`, to the preset's J, I and T."""
        preset, protocol = self.experiment, self.inputs["protocol"].value
        values = protocol_settings(protocol, preset.fiber.sparse_basis.shape[1])
        values["bias"] = preset.bias.get(protocol, 0.0)
        if sizes:
            values |= {name: getattr(preset, name) for name in ("samples", "iterations", "steps")}
        self.set(values)

    def set(self, values: Settings) -> None:
        """Show these arguments, without starting a run."""
        self.is_quiet = True
        for name, value in values.items():
            self.given.pop(name, None)
            self.chosen.pop(name, None)
            if callable(value):  # a user's rule joins the menu
                menu = self.inputs[name]
                menu.options, menu.value = {**menu.options, "your function": value}, value
            elif name in CHOICES or name == "protocol":
                self.inputs[name].value = "none" if value is None else value
            elif name in self.inputs and isinstance(value, numbers.Real):
                self.inputs[name].value = np.asarray(value).item()
            elif value is not None:
                self.given[name] = value
                if name == "samples":
                    self.inputs["iterations"].value = len(value)
        self.is_quiet = False

    def job(self) -> Job:
        """The call that the controls stand for. Those that it does not use are greyed out."""
        values = {name: control.value for name, control in self.inputs.items()} | self.given
        budget = {name: values.pop(name) for name in BUDGET if name in values}
        method, bias, protocol = values.pop("method"), values.pop("bias"), values.pop("protocol")
        del values["preset"]
        for name in (*NUMBERS, "select", "learn_from", "rates"):
            for part in self.boxes[name].children[1].children:
                part.disabled = method == "discover"
        if method == "discover":
            return Job(self.experiment, method, budget | {"rng": values["rng"]}, "pseudocode")
        moves = self.experiment.fiber.sparse_basis.shape[1]
        if bias and moves and not self.given.keys() & {"alpha0", "beta0"}:
            values["alpha0"] = with_bias(values["alpha0"], values["beta0"], bias, moves)
        if values["learn_from"] == "none":
            values["learn_from"] = None
        if values["select"] == "none":
            del values["select"]
        return Job(self.experiment, method, values, protocol)
