"""Fibers: A, u, a point and moves, and the questions about them that have exact answers.

`fiber` has the class. `formulas`, `cells` and `scores` read its arguments, `models` and `graphs`
make its matrices, `lattice` its basis, and `first_point` its start. `moves` is the form of the
basis that compiled loops take. Those are all that the sampler needs.

Other folders may also use `listing` (every point, by `propagation` or `projection`), `polytope`
(linear programs), `equations` (A, better written) and `pool` (more moves).
"""

from .fiber import Fiber, FiberLike, as_fiber, same_points

__all__ = ["Fiber", "FiberLike", "as_fiber", "same_points"]
