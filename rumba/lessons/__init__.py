"""Pictures, widgets and small experiments for the notebooks."""

from .graphs import components, fiber_graphs, networks
from .players import watch_fitting, watch_walk
from .samples import law_on_fiber, laws_side_by_side, null_histogram
from .stepping import Batch, batches, steer, step_through
from .tuning import curves, growth, race, vary
from .typesetting import typeset

__all__ = [
    "Batch",
    "batches",
    "components",
    "curves",
    "fiber_graphs",
    "growth",
    "law_on_fiber",
    "laws_side_by_side",
    "networks",
    "null_histogram",
    "race",
    "steer",
    "step_through",
    "typeset",
    "vary",
    "watch_fitting",
    "watch_walk",
]
