"""What the cells of a fiber are called."""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .types import Array, Labelled


@dataclass(frozen=True)
class Labels:
    """The axes of a table, or the vertices of a graph, whose cells are the pairs i < j."""

    names: tuple[Hashable, ...]
    levels: tuple[tuple[Hashable, ...], ...]
    graph: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.levels))

    def cells(self) -> list[tuple[Hashable, ...]]:
        """The levels of each cell, in order."""
        if self.graph:
            return list(itertools.combinations(self.levels[0], 2))
        return list(itertools.product(*self.levels))

    def _axes(self) -> list[pd.Index]:
        pairs = zip(self.names, self.levels, strict=True)
        return [pd.Index(list(levels), name=name, tupleize_cols=False) for name, levels in pairs]

    def series(self, values: Array) -> pd.Series:
        """A table's values with one index level for each axis."""
        codes = np.indices(self.shape).reshape(len(self.shape), -1)
        index = pd.MultiIndex(self._axes(), codes, names=self.names)
        return pd.Series(values.ravel(), index, name="count")

    def table(self, values: Array) -> Labelled:
        """A table with its last axis across, or a graph's adjacency matrix."""
        *down, across = self._axes()
        if not down:
            return pd.Series(values, across)
        if self.graph:
            square = np.zeros(self.shape, values.dtype)
            square[np.triu_indices(len(across), 1)] = values
            values = square + square.T
        rows = down[0] if len(down) == 1 else pd.MultiIndex.from_product(down)
        return pd.DataFrame(values.reshape(len(rows), len(across)), rows, across)

    def flatten(self, table: Labelled, name: str) -> Array:
        """The values of a labelled table in the order of the cells, matched by label."""
        if isinstance(table, pd.DataFrame):
            table = table.stack(list(range(table.columns.nlevels)), future_stack=True)
        values = {key if len(self.names) > 1 else (key,): value for key, value in table.items()}
        if not self.graph and len(table) > np.prod(self.shape):
            raise ValueError(f"{name} has {len(table)} cells, but the table has shape {self.shape}")
        try:
            return np.array([values[cell] for cell in self.cells()], object)
        except KeyError as error:
            raise ValueError(
                f"{name} has no cell {error.args[0]}; label it like the table, or pass an array"
            ) from None


def default_names(axes: int) -> tuple[str, ...]:
    """Names for axes that have none."""
    return ("row", "column") if axes == 2 else tuple(f"axis{i}" for i in range(axes))
