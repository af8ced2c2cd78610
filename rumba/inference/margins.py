"""Fibers of matrices with given row and column sums, for which there are special methods."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.types import Array
from ..fiber import Fiber, models


class Matrices(NamedTuple):
    """The matrices that have the sums of `observed`."""

    observed: Array
    kind: str  # "counts" with no bounds, "binary", "digraph" with a zero diagonal, or "graph"


def recognise(fiber: Fiber) -> Matrices | None:
    """What the fiber is, if it is one of these."""
    labels, A = fiber.labels, fiber.sparse_A
    if not labels or len(labels.shape) != 2:
        return None
    if labels.graph:
        observed = np.zeros(labels.shape, np.int8)
        observed[np.triu_indices(len(observed), 1)] = fiber.x0
        return Matrices(observed + observed.T, "graph")
    sums = sum(labels.shape)
    orders = ([(0,), (1,)], [(1,), (0,)])
    if A.shape[0] < sums or all(
        (A[:sums] != models.margin_matrix(labels.shape, o)).nnz for o in orders
    ):
        return None
    extra, observed = A[sums:].tocsr(), fiber.x0.reshape(labels.shape)
    if (np.diff(extra.indptr) != 1).any() or fiber.x0[extra.indices].any():
        return None  # those rows are not all structural zeros
    ceiling = fiber.ceiling.copy()
    ceiling[extra.indices] = 0
    if (ceiling.reshape(labels.shape) >= np.minimum.outer(observed.sum(1), observed.sum(0))).all():
        return Matrices(observed, "counts")
    if (ceiling == 1).all():
        return Matrices(observed, "binary")
    if np.array_equal(ceiling.reshape(labels.shape), 1 - np.eye(len(observed))):
        return Matrices(observed, "digraph")
    return None


def table_sampler(table: Array, rng: np.random.Generator) -> Callable[[int], Array]:
    """A function that draws n tables with these margins, from the hypergeometric law."""
    from scipy.stats import random_table  # slow to import

    rows, columns = table.sum(axis=1), table.sum(axis=0)
    law = random_table(rows[rows > 0], columns[columns > 0], seed=rng)

    def draw(n: int) -> Array:
        tables = np.zeros((n, table.size), np.int64)
        tables[:, np.outer(rows > 0, columns > 0).ravel()] = law.rvs(n).reshape(n, -1)
        return tables

    return draw
