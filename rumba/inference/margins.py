"""Fibers of matrices with given row and column sums, for which there are special methods."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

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


def guess_log10(fiber: Fiber) -> float:
    """Good's guess at the size, which takes rows and columns to be independent; or else 0.

    It can be far too high, so it only decides what to try first.
    """
    matrices = recognise(fiber)
    if not matrices:
        return 0.0
    table = matrices.observed
    table = table[table.any(axis=1)][:, table.any(axis=0)].astype(float)

    def log_ways(total: Array, cells: int) -> float:
        places = total + cells - 1 if matrices.kind == "counts" else cells
        return float(np.sum(-np.log1p(places) - special.betaln(places - total + 1, total + 1)))

    if not table.size:
        return 0.0
    rows, columns = table.shape
    guess = log_ways(table.sum(1), columns) + log_ways(table.sum(0), rows)
    guess -= log_ways(table.sum(), table.size)
    return guess / math.log(10) / (2 if matrices.kind == "graph" else 1)
