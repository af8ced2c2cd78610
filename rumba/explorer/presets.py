"""What the explorer's first menu offers."""

from collections.abc import Iterable

from .._base import checks
from .._base.types import Settings
from ..fiber import Fiber
from ..paper import EXPERIMENTS, Experiment
from ..plots.panels import Counted

LENGTHS = ("samples", "iterations", "steps")
_SHORT_TO_LONG = (
    "hair-eye-short",
    "hair-eye-more-iterations",
    "hair-eye-more-steps",
    "three-way-5-100",
    "segmented-single",
    "hair-eye-long",
)


def named_presets(presets: Iterable[Experiment | str]) -> list[Experiment]:
    """Experiments, some of which may be given by name."""
    found = []
    for preset in presets:
        if not isinstance(preset, Experiment):
            checks.choice(preset, "presets", EXPERIMENTS)
            preset = EXPERIMENTS[preset]
        found.append(preset)
    return found


def plain_presets(fiber: Fiber, settings: Settings, size: int | Counted | None) -> list[Experiment]:
    """The user's J, I and T, and then the paper's, on any fiber."""
    papers = [[getattr(EXPERIMENTS[name], length) for length in LENGTHS] for name in _SHORT_TO_LONG]
    own = [
        settings[length] if isinstance(settings.get(length), int) else usual
        for length, usual in zip(LENGTHS, papers[0], strict=True)
    ]
    return [
        Experiment(f"J = {J}, I = {I}, T = {T}", lambda: fiber, J, I, T, size=size)
        for J, I, T in dict.fromkeys(map(tuple, [own, *papers]))
    ]
