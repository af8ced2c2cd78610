"""The fiber {x integer : Ax = u, 0 ≤ x ≤ upper}, with a point of it and moves that keep Ax."""

import time
import warnings
from collections.abc import Hashable
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from . import _checks, _lattice, _models, _solve
from ._checks import INT64_MAX, Array, Sparse
from ._labels import Labels, summary
from ._packing import Moves
from ._progress import progress_bar
from ._store import signed_moves
from .errors import LimitError


class Fiber:
    """The nonnegative integer solutions of Ax = u.

    Parameters
    ----------
    A
        An N × M integer matrix, dense or scipy-sparse. Rows may be dependent.
    x0
        One solution; then u = A x0.
    u
        The right-hand side. Without `x0`, a first point is found and verified exactly, or
        `EmptyFiberError` or `UndecidedError` is raised.
    upper
        An upper bound for all cells, or one for each (None or infinity for no bound).
    basis
        M × K, a move in each column. The default is a short basis of the integer kernel of A.
        Moves outside the kernel are an error; moves that span only part of it get a warning.

    Attributes
    ----------
    A, u, x0, basis, upper
        Read-only int64 arrays. `upper` is None without bounds; 2⁶³ − 1 in it means no bound.
    sparse_A, sparse_basis
        A and the basis as scipy arrays, for models too large to write out.
    """

    def __init__(
        self, A: Any, x0: Any = None, *, u: Any = None, upper: Any = None, basis: Any = None
    ) -> None:
        A = _checks.matrix(A, "A")
        rows, cells = A.shape
        if not cells:
            raise ValueError("A has no columns")
        _checks.cell_limit(cells, "A")
        upper = _checks.bounds(upper, cells)
        if x0 is None and u is None:
            raise ValueError("give a point, Fiber(A, x0), or a right-hand side, Fiber(A, u=u)")
        if u is not None:
            u = _checks.vector(u, "u", rows)
        if x0 is not None:
            x0 = _checks.vector(x0, "x0", cells, nonnegative=True)
        moves = _lattice.kernel_basis(A) if basis is None else _checked_moves(A, basis)
        self._assemble(A, _solve.first_point(A, u, upper) if x0 is None else x0, upper, moves, u=u)

    def _assemble(
        self,
        A: Sparse,
        x0: Array,
        upper: Array,
        moves: Sparse,
        labels: Labels | None = None,
        u: Array | None = None,
    ) -> Self:
        self.sparse_A, self.sparse_basis, self._labels = A, moves, labels
        self._upper = upper
        self.u = _frozen(_checks.integers(_lattice.product(A, x0), "A @ x0") if u is None else u)
        self.x0 = _frozen(self._member(x0, "x0"))
        return self

    @classmethod
    def _of(cls, A: Sparse, x0: Array, upper: Array, moves: Sparse, labels: Labels | None) -> Self:
        """A fiber whose moves need no check."""
        return cls.__new__(cls)._assemble(A, x0, upper, moves, labels)

    @classmethod
    def from_table(
        cls,
        table: Any,
        margins: Any = None,
        *,
        structural_zeros: Any = None,
        upper: Any = None,
        statistics: Any = None,
    ) -> Self:
        """The tables that share the given margins with `table`, flattened last index fastest.

        Parameters
        ----------
        table
            Nested lists, an array, a `pandas.crosstab`, a Series with a MultiIndex, or a path.
        margins
            Such as `[[0, 1], [2]]`, `[["Hair", "Eye"], ["Sex"]]` or `"Hair*Eye + Sex"`.
            None is mutual independence.
        structural_zeros
            Cells that must stay 0: a mask shaped like the table, or a list of tuples of levels.
        upper
            An upper bound for all cells, or a table of them.
        statistics
            Further sums to fix: `"uniform association"`, `"quasi-symmetry"`, a table of integer
            weights, or a list of these.
        """
        counts, labels = _models.counts_and_labels(table)
        margins = _models.parse_margins(margins, labels.names)
        if upper is not None and _checks.rectangular(upper, "upper").ndim:
            upper = _models.per_cell(upper, "upper", labels)
        upper = _checks.bounds(upper, counts.size)
        zeros = _models.zero_cells(structural_zeros, labels)
        for cell in zeros[counts.ravel()[zeros] > 0]:
            raise ValueError(
                f"cell {labels.cells()[cell]} is a structural zero, but holds {counts.flat[cell]}"
            )
        # Many moves pass through the hub, so the fullest cell serves best.
        hub = np.array(np.unravel_index(counts.argmax(), counts.shape))
        moves = _models.margin_basis(counts.shape, margins, hub)
        extra = [sparse.eye_array(counts.size, dtype=np.int64, format="csr")[zeros]]
        extra = sparse.vstack(extra + _models.statistic_rows(statistics, labels), format="csc")
        if extra.nnz:
            moves = _lattice.kernel_basis(extra, within=moves)
        A = sparse.vstack([_models.margin_matrix(counts.shape, margins), extra], format="csc")
        return cls._of(A, counts.ravel(), upper, moves, labels)

    @classmethod
    def from_graph(cls, edges: Any) -> Self:
        """The simple graphs with the degrees of an edge list or a networkx graph.

        There is a 0/1 cell for each pair of vertices i < j. Numbers are sorted; other vertices
        keep the order in which they first appear.
        """
        A, x0, labels = _models.graph(edges)
        return cls._of(A, x0, np.ones_like(x0), _lattice.kernel_basis(A), labels)

    @cached_property
    def A(self) -> Array:
        """The N × M matrix."""
        _checks.dense_limit(self.sparse_A.shape, "A", "use fiber.sparse_A")
        return _frozen(self.sparse_A.toarray())

    @cached_property
    def basis(self) -> Array:
        """The M × K moves, one in each column."""
        _checks.dense_limit(self.sparse_basis.shape, "the basis", "use fiber.sparse_basis")
        return _frozen(self.sparse_basis.toarray())

    @property
    def upper(self) -> Array | None:
        """The upper bound of each cell, or None."""
        return None if (self._upper == INT64_MAX).all() else _frozen(self._upper.copy())

    @property
    def axes(self) -> dict[Hashable, tuple[Hashable, ...]]:
        """The name and the levels of each axis; empty for a fiber made from a bare matrix."""
        return (
            dict(zip(self._labels.names, self._labels.levels, strict=True)) if self._labels else {}
        )

    @cached_property
    def _moves(self) -> Moves:
        return signed_moves(self.sparse_basis)

    def table(self, x: Any = None) -> pd.DataFrame | pd.Series:
        """A value for each cell (by default x0) as a labelled table, or an adjacency matrix."""
        x = np.array(self.x0 if x is None else x).ravel()
        if x.size != self.x0.size:
            raise ValueError(f"x has {x.size} entries, but the fiber has {self.x0.size} cells")
        return self._labels.table(x) if self._labels else pd.Series(x).rename_axis("cell")

    def enumerate(
        self, limit: int = 1_000_000, *, max_seconds: float = 60.0, progress: bool = True
    ) -> Array:
        """Every point, with certainty, as the rows of an array.

        Raises `LimitError` if there are more than `limit`, `UnboundedFiberError` if there are
        infinitely many, and `UndecidedError` if the search is not over in `max_seconds`.
        """
        limit = _checks.count(limit, "limit")
        max_seconds = _checks.positive(max_seconds, "max_seconds")
        most = min(limit, _checks.MAX_DENSE // len(self.x0))

        search, began = None, time.perf_counter()

        def too_many(seconds: float) -> bool:
            from .discovery import Discovery  # it finds points where an exact search cannot

            nonlocal search
            report((time.perf_counter() - began) / max_seconds, "of max_seconds")
            search = search or Discovery(self, max_points=most + 1, max_seconds=max_seconds, rng=0)
            while not search._stopped and search._seconds < seconds:
                search._work()
            return len(search._store) > most

        with progress_bar("enumerate", progress) as report:
            points = _solve.list_points(
                self.sparse_A, self.x0, self._upper, most, max_seconds, too_many
            )
        if points is None:
            way_out = "raise limit=, or use" if most == limit else "no more fit in memory; use"
            raise LimitError(
                f"the fiber has more than the limit of {most:,} points; {way_out} rumba.discover"
            )
        return points

    def _member(self, x: Any, name: str) -> Array:
        """Return x as a flat array, or say why it is not in the fiber."""
        if self._labels and isinstance(x, pd.DataFrame | pd.Series) and not _is_plain(x):
            x = self._labels.flatten(x, name)
        x = _checks.vector(x, name, self.sparse_A.shape[1], nonnegative=True)
        for cell in np.flatnonzero(x > self._upper):
            where = f" (cell {self._labels.cells()[cell]})" if self._labels else ""
            raise ValueError(
                f"{name}[{cell}]{where} is {x[cell]}, above its upper bound {self._upper[cell]}"
            )
        sums = _lattice.product(self.sparse_A, x)
        for row in np.flatnonzero(sums != self.u):
            raise ValueError(
                f"{name} is not in the fiber: row {row} of A @ {name} is {sums[row]}, "
                f"but u[{row}] is {self.u[row]}"
            )
        return x

    def __contains__(self, x: Any) -> bool:
        try:
            self._member(x, "x")
        except ValueError:
            return False
        return True

    def _same_points(self, other: "Fiber") -> bool:
        return self is other or (
            self.sparse_A.shape == other.sparse_A.shape
            and not (self.sparse_A != other.sparse_A).nnz
            and np.array_equal(self.u, other.u)
            and np.array_equal(self._upper, other._upper)
        )

    def __repr__(self) -> str:
        (rows, cells), moves = self.sparse_A.shape, self.sparse_basis.shape[1]
        return f"<Fiber: {rows:,} equations, {cells:,} cells, {moves:,} moves>"

    def _repr_html_(self) -> str:
        rows, cells = self.sparse_A.shape
        facts = {"equations N": f"{rows:,}", "cells M": f"{cells:,}"}
        facts["moves K"] = f"{self.sparse_basis.shape[1]:,}"
        if self.upper is not None:
            facts["bounded cells"] = f"{(self._upper < INT64_MAX).sum():,}"
        for name, levels in self.axes.items():
            facts[f"axis {name}"] = ", ".join(map(str, levels[:8])) + (", …" if levels[8:] else "")
        return summary("Fiber", facts)


def _frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def _is_plain(x: pd.DataFrame | pd.Series) -> bool:
    return all(isinstance(axis, pd.RangeIndex) for axis in x.axes)


def _checked_moves(A: Sparse, basis: Any) -> Sparse:
    moves = _checks.matrix(basis, "basis")
    if moves.shape[0] != A.shape[1]:
        hint = "; pass its transpose" if moves.shape[1] == A.shape[1] else ""
        raise ValueError(
            f"basis has shape {moves.shape}, but needs a row for each of the {A.shape[1]} cells "
            f"and a column for each move{hint}"
        )
    for k in _lattice.strays(A, moves):
        raise ValueError(f"column {k} of basis is not in the kernel of A: it would change A @ x")
    if not _lattice.spans_kernel(A, moves):
        warnings.warn(
            "basis spans only part of the integer kernel of A, so some points may be out of "
            "the sampler's reach; leave basis out to have a whole one computed",
            stacklevel=3,
        )
    return moves


def check_fiber(fiber: Any) -> None:
    """Refuse a first argument that is not a fiber."""
    if not isinstance(fiber, Fiber):
        raise ValueError(
            f"fiber must be a rumba.Fiber, not {type(fiber).__name__}; "
            "make one with Fiber(A, x0) or Fiber.from_table(table)"
        )
