"""The explorer's controls, and the sampler's arguments that they stand for."""

import bisect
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


def _notches(low: float, high: float) -> list[float]:
    """The numbers along a slider, to three digits. It is logarithmic unless it starts at 0."""
    spread = np.linspace(low, high, round(high / NOTCH) + 1)
    if low > 0:
        spread = np.geomspace(low, high, round(np.log10(high / low) / LOG_NOTCH) + 1)
    values = [float(f"{value:.3g}") for value in spread]
    return list(map(round, values)) if isinstance(low, int) else values


def _slider(box: NumberBox, notches: list[float]) -> widgets.SelectionSlider:
    """A slider that sets the box, and follows it. The box also takes numbers off the notches."""
    layout = {"flex": "1", "width": "auto"}
    slider = widgets.SelectionSlider(options=notches, readout=False, layout=layout)

    def notch_for(value: float) -> float:
        return notches[bisect.bisect_left(notches, value, hi=len(notches) - 1)]

    def slid(change: Bunch) -> None:
        if change.new != notch_for(box.value):  # or else it has only followed the box
            box.value = change.new

    slider.observe(slid, "value")
    widgets.dlink((box, "value"), (slider, "value"), notch_for)
    return slider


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
        self.boxes: dict[str, widgets.VBox] = {}  # the inputs with their captions
        for name, (symbol, phrase, low, high) in NUMBERS.items():
            box = NumberBox(isinstance(low, int), self.note)
            self._add(name, symbol, phrase, _slider(box, _notches(low, high)), box)
        for name, (symbol, phrase, options) in CHOICES.items():
            menu = widgets.Dropdown(options=options, layout={"width": "180px"})
            self._add(name, symbol, phrase, menu)
        self._add("rng", "seed", "another seed is another run", NumberBox(True, self.note))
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

    def _add(self, name: str, symbol: str, phrase: str, *parts: widgets.Widget) -> None:
        """Put a control under its symbol and what it does. Its last part holds the value."""
        caption = f'<b>{symbol}</b> <span style="color:var(--jp-ui-font-color2)">{phrase}</span>'
        label = widgets.HTML(f'<div style="line-height:1.3;margin-top:4px">{caption}</div>')
        layout = {"flex": "1 1 45%", "min_width": "290px"}
        box = widgets.VBox([label, widgets.HBox(parts)], layout=layout)
        self.inputs[name], self.boxes[name] = parts[-1], box.add_class(f"rumba-{name}")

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
