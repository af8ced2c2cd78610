"""Arguments that name cells, or give a value for each."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._base import checks
from .._base.labels import Labels
from .._base.types import Array


def per_cell(value: Any, name: str, labels: Labels) -> Array:
    """Flatten an argument that has one entry for each cell of the table."""
    if isinstance(value, pd.DataFrame | pd.Series):
        return labels.flatten(value, name)
    array = checks.rectangular(value, name)
    if array.shape not in (labels.shape, (math.prod(labels.shape),)):
        raise ValueError(f"{name} has shape {array.shape}, but the table has {labels.shape}")
    return array.ravel()


def zero_cells(zeros: Any, labels: Labels) -> Array:
    """The structural zeros, from a mask or from a list of cells by position or label."""
    if zeros is None:
        return np.zeros(0, np.int64)
    listed = isinstance(zeros, list | tuple | set) and all(isinstance(z, tuple) for z in zeros)
    if not listed:
        array = checks.rectangular(zeros, "structural_zeros")
        truths = all(isinstance(entry, bool | np.bool_) for entry in array.flat)
        if truths or (array.shape == labels.shape and np.isin(array, (0, 1)).all()):
            return np.flatnonzero(per_cell(zeros, "structural_zeros", labels))
        zeros = np.atleast_2d(array).tolist()

    def position(level: Any, levels: tuple[Hashable, ...]) -> int:
        return levels.index(level) if level in levels else range(len(levels)).index(level)

    found = set()
    for cell in zeros:
        try:
            place = [position(*pair) for pair in zip(cell, labels.levels, strict=True)]
        except ValueError:
            raise ValueError(
                f"structural_zeros lists {cell!r}, which is no cell of this {labels.shape} table; "
                "give a mask of True and False, or one tuple of levels for each cell"
            ) from None
        found.add(int(np.ravel_multi_index(place, labels.shape)))
    return np.array(sorted(found), np.int64)
