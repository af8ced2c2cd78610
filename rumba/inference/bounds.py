"""The least and the greatest value of each cell, over the integer points and over the real ones."""

import math

import numpy as np
import pandas as pd

from .._base import checks
from .._base.clock import Deadline, OutOfTime
from .._base.pages import keeping_text
from .._base.progress import Report, progress_bar, warn
from .._base.types import Array
from ..discovery import discover
from ..fiber import Fiber, FiberLike, as_fiber, equations, polytope
from . import listed
from .interior import cell_limits

LOWER, UPPER = 0, 1
SIGNS = (1, -1)  # of a cell in the cost that a solver minimises, for each side
SLACK = 1e-6  # how far a solver's optimum may be off, beside its relative error
TRUSTED_ENTRY = 10**5  # with larger entries of A, HiGHS's word that it is done is not taken
TRUSTED_RANGE = 10**12  # nor is it with wider cells
SEARCH_FROM, SEARCH_POINTS, SEARCH_SHARE = 50, 2000, 0.05  # cells; points and time for `discover`
LISTING_SECONDS = 2.0  # after which the solvers are likely to be the quicker way
CELLS_NAMED = 6


def cell_bounds(
    fiber: FiberLike, max_seconds: float = 60.0, *, progress: bool = True
) -> pd.DataFrame:
    """What the margins give away about each cell of a bounded fiber.

    There is a row for each cell, in the fiber's order. `lower` and `upper` are sharp: each is the
    value in a point that has been verified exactly. `observed` is the value in x0, and `lp_lower`
    and `lp_upper` are the bounds over the real solutions. A bound that is not settled within
    `max_seconds`, or before an interrupt, is missing, and a warning names its cell.
    """
    fiber, deadline = as_fiber(fiber), Deadline(checks.positive(max_seconds, "max_seconds"))
    bounds = _Bounds(fiber, deadline)
    reason = "the solver could not be trusted with these numbers"
    with progress_bar("cell bounds", progress) as report:
        try:
            bounds.find_points()
            bounds.solve(report)
        except OutOfTime:
            reason = "max_seconds was reached"
        except KeyboardInterrupt:
            reason = "the work was interrupted"
    table = bounds.table()
    unsettled = table.index[table.isna().any(axis=1)]
    if len(unsettled):
        names = ", ".join(map(str, unsettled[:CELLS_NAMED]))
        if len(unsettled) > CELLS_NAMED:
            names += ", …"
        warn(f"bounds of {len(unsettled):,} cells are not settled, since {reason}: {names}")
    return table


class _Bounds:
    """Rows `LOWER` and `UPPER` of each array hold the two sides.

    The solvers work on d = x − x0, with Ad = 0, which keeps their numbers small.
    """

    def __init__(self, fiber: Fiber, deadline: Deadline) -> None:
        self._fiber, self._deadline = fiber, deadline
        limits = cell_limits(fiber)
        self._A = equations.reduced_rows(fiber.sparse_A)
        self._zero = np.zeros(self._A.shape[0], np.int64)
        self._outer = np.array([np.zeros_like(limits), limits])  # no integer point is beyond
        self._seen = np.array([fiber.x0, fiber.x0])  # the extremes among verified points
        self._real = np.full(self._outer.shape, np.nan)
        self._box = np.column_stack([-fiber.x0, fiber.ceiling - fiber.x0]).astype(float)
        self._box[fiber.ceiling == checks.INT64_MAX, UPPER] = np.inf
        self._is_tame = (
            np.abs(self._A.data).max(initial=0) <= TRUSTED_ENTRY and limits.max() <= TRUSTED_RANGE
        )

    def _see(self, points: Array) -> None:
        if len(points):
            self._seen[LOWER] = np.minimum(self._seen[LOWER], points.min(axis=0))
            self._seen[UPPER] = np.maximum(self._seen[UPPER], points.max(axis=0))

    def find_points(self) -> None:
        """List a small fiber, which settles all. In a larger one, points settle many cells."""
        fiber = self._fiber
        if line := listed.as_line(fiber, self._outer[UPPER]):
            pieces = [line.x0 + np.outer([line.first, line.last], line.move)]
        else:
            pieces = listed.if_small(fiber, self._deadline, LISTING_SECONDS) or []
        for piece in pieces:
            self._see(piece)
        if pieces:
            self._outer = self._seen.copy()
        elif len(fiber.x0) >= SEARCH_FROM:
            most = min(SEARCH_POINTS, listed.MAX_NUMBERS // len(fiber.x0))
            seconds = SEARCH_SHARE * self._deadline.seconds
            self._see(discover(fiber, most, seconds, rng=0, progress=False).points)

    def solve(self, report: Report) -> None:
        """All linear programs first: they are quick, and often have integer solutions."""
        tasks = list(np.ndindex(self._real.shape))
        for stage, settle in enumerate([self._solve_real, self._solve_integer]):
            for number, (side, cell) in enumerate(tasks):
                report((stage + number / len(tasks)) / 2, "")
                settle(side, cell)

    def _cost(self, side: int, cell: int) -> Array:
        cost = np.zeros(len(self._fiber.x0))
        cost[cell] = SIGNS[side]
        return cost

    def _solve_real(self, side: int, cell: int) -> None:
        fiber, seen = self._fiber, self._seen[side, cell]
        if seen == (0, fiber.ceiling[cell])[side]:
            self._real[side, cell] = self._outer[side, cell] = seen
            return
        d = polytope.linear_program(
            self._cost(side, cell), self._deadline, A_eq=self._A, b_eq=self._zero, bounds=self._box
        )
        if d is None:
            return
        whole = polytope.verified(d, self._A, self._zero, *(self._outer - fiber.x0))
        if whole is not None:
            self._see((fiber.x0 + whole)[None])
        slack = SLACK + 1e-12 * abs(d[cell])
        reach = round(d[cell]) if abs(d[cell] - round(d[cell])) < slack else d[cell]
        self._real[side, cell] = fiber.x0[cell] + reach
        farthest = fiber.x0[cell] + math.trunc(reach)
        if self._is_tame and self._outer[side, cell] != self._seen[side, cell]:
            self._outer[side, cell] = farthest

    def _solve_integer(self, side: int, cell: int) -> None:
        if self._seen[side, cell] == self._outer[side, cell]:
            return
        if self._outer.max() > TRUSTED_RANGE:  # the solver would run on, and settle nothing
            return
        self._deadline.check()
        x0, seconds = self._fiber.x0, self._deadline.left
        low, high = self._outer - x0
        cost = self._cost(side, cell)
        d, is_best = polytope.integer_program(cost, self._A, self._zero, low, high, seconds)
        if d is not None:
            self._see((x0 + d)[None])
            if is_best and self._is_tame and x0[cell] + d[cell] == self._seen[side, cell]:
                self._outer[side, cell] = self._seen[side, cell]
        if self._seen[side, cell] != self._outer[side, cell]:
            self._deadline.check()

    def table(self) -> pd.DataFrame:
        """The bounds as far as they are settled."""
        labels, x0 = self._fiber.labels, self._fiber.x0
        sharp = [pd.Series(seen) for seen in self._seen]
        if (self._seen != self._outer).any():
            is_settled = self._seen == self._outer
            sharp = [s.astype("Int64").where(ok) for s, ok in zip(sharp, is_settled, strict=True)]
        table = pd.DataFrame(
            {
                "observed": x0,
                "lower": sharp[LOWER],
                "upper": sharp[UPPER],
                "lp_lower": self._real[LOWER],
                "lp_upper": self._real[UPPER],
            }
        )
        table.index = labels.index() if labels else pd.RangeIndex(len(x0), name="cell")
        return keeping_text(table)
