"""Pictures and small experiments for the course's notebooks."""

from .graphs import components, fiber_graphs
from .samples import laws_side_by_side, null_histogram
from .stepping import Batch, batches, step_through
from .tuning import curves, race, vary

__all__ = [
    "Batch",
    "batches",
    "components",
    "curves",
    "fiber_graphs",
    "laws_side_by_side",
    "null_histogram",
    "race",
    "step_through",
    "vary",
]
