"""What the explorer's first menu offers."""

import math

from .._base import checks
from .._base.types import Settings
from ..fiber import Fiber
from ..paper import EXPERIMENTS, Experiment
from ..plots.panels import Counted

LENGTHS = ("samples", "iterations", "steps")


def as_preset(preset: Experiment | str) -> Experiment:
    """An experiment, which may be given by name."""
    if isinstance(preset, Experiment):
        return preset
    checks.choice(preset, "presets", EXPERIMENTS)
    return EXPERIMENTS[preset]


def plain_presets(fiber: Fiber, settings: Settings, size: int | Counted | None) -> list[Experiment]:
    """The user's J, I and T, and then the paper's from short to long, on any fiber."""
    papers = [(e.samples, e.iterations, e.steps) for e in EXPERIMENTS.values() if not e.split]
    own = [
        settings[length] if isinstance(settings.get(length), int) else usual
        for length, usual in zip(LENGTHS, papers[0], strict=True)
    ]
    return [
        Experiment(f"J = {J}, I = {I}, T = {T}", lambda: fiber, J, I, T, size=size)
        for J, I, T in dict.fromkeys([tuple(own), *sorted(papers, key=math.prod)])
    ]
