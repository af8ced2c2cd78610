"""Independent two-way tables from the null distribution, by `scipy.stats.random_table`."""

import math

import numpy as np

from .._base.types import Array
from ..errors import LimitError
from .laws import Law
from .margins import Matrices

MAX_TOTAL = 2**31  # SciPy crashes when a row sum times a column sum passes 2⁶³
PIECE = 200_000  # cells with small counts, which take some milliseconds


def objection(matrices: Matrices | None, law: Law) -> ValueError | None:
    """Why this method does not apply, if it does not."""
    if not matrices or matrices.kind != "counts" or law.is_uniform or law.offset.any():
        return ValueError('method="direct" is for two-way independence with the default weights')
    if matrices.observed.sum() > MAX_TOTAL:
        return LimitError(f'method="direct" takes up to {MAX_TOTAL:,} counts; use method="auto"')
    return None


class Direct:
    """A source of draws. The table must have counts in at least two rows and two columns."""

    method, chains, cost = "direct", 1, 1.0

    def __init__(self, table: Array, rng: np.random.Generator) -> None:
        from scipy.stats import random_table  # slow to import

        rows, columns = table.sum(axis=1), table.sum(axis=0)
        self._cells = np.outer(rows > 0, columns > 0).ravel()
        self._law = random_table(rows[rows > 0], columns[columns > 0], seed=rng)
        # A cell takes time in proportion to its standard deviation.
        self.piece = max(1, int(PIECE / table.size / (1 + math.sqrt(table.mean()) / 10)))

    def draw(self, n: int) -> Array:
        """The next n tables, with the shape (1, n, cells)."""
        tables = np.zeros((1, n, len(self._cells)), np.int64)
        tables[0][:, self._cells] = self._law.rvs(n).reshape(n, -1)
        return tables
