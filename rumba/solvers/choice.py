"""The one choice between an exact answer and an estimate.

It goes by counted work, and never by the clock or by chance, so one input gives one method.
"""

from typing import NamedTuple

import numpy as np

from .._base.clock import Deadline
from .._base.types import Array, Sparse
from . import equations, filling, polytope, projection, trellis
from .filling import Equations, Filling
from .projection import Segments
from .trellis import Trellis

ORDERING = 3  # so many steps of choosing the cells' order cost about as much as an arc
LARGE_CELL = 1000  # past it, or with large entries, lattice coordinates can do what cells cannot


class Effort(NamedTuple):
    """How much may be spent on an exact answer."""

    arcs: float  # of a trellis, and again of its partial sums; memory follows from this
    ahead: float  # see `trellis.build`
    segments: int  # of a projection
    tightened: int  # cells; for so few, linear programs may narrow the trellis


QUICK = Effort(arcs=12e6, ahead=0.5, segments=20_000, tightened=50)
THOROUGH = Effort(arcs=40e6, ahead=0.02, segments=1_000_000, tightened=300)


def exactly(
    A: Sparse,
    u: Array,
    box: Array,
    effort: Effort,
    deadline: Deadline,
    first: Filling | None = None,
) -> Trellis | Segments | None:
    """The points of Ax = u between the two rows of `box`, or None if that takes too much work.

    `first` is a special way to fill in these cells. If it fails, the general way seldom succeeds,
    and gets less. Segments come only where no trellis fits.
    """

    def attempt(way: Filling, share: float = 1.0) -> Trellis | None:
        return trellis.build(way, share * effort.arcs, effort.ahead, deadline)

    if first and (found := attempt(first)):
        return found
    if (box[0] > box[1]).any():
        return trellis.of_points(box[:0], deadline)
    if filling.is_safe(A, u, box[1]) and A.shape[1] * A.nnz < ORDERING * effort.arcs:
        order = filling.best_order(A, box)
        # Margins bound their cells well by themselves. Scores, as in a trend, do not.
        is_loose = effort is THOROUGH or not equations.is_plain(A)
        if is_loose and A.shape[1] <= effort.tightened:
            if found := attempt(Equations(A, u, box, order), share=0.1):
                return found
            box = polytope.tightened(A, u, box, deadline)
        if found := attempt(Equations(A, u, box, order), share=0.3 if first else 1.0):
            return found
    if np.abs(A.data).max(initial=0) <= polytope.LARGE_ENTRY and box[1].max() <= LARGE_CELL:
        return None
    segments = projection.segments(A, u, box, effort.segments, deadline)
    if segments and segments.size * A.shape[1] <= THOROUGH.arcs:
        return trellis.of_points(np.vstack([box[:0], *segments.pieces()]), deadline)
    return segments
