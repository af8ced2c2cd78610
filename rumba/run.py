"""The result of a search: the points found, and the counts behind the four panels."""

import copy
import operator
import os
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import _checks
from ._checks import Array
from ._labels import summary
from ._packing import HITS, NEW, PROPOSALS
from ._store import Store
from .fiber import Fiber

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAVEAT = "These points are not a random sample, and the fiber may hold more."
REASONS = {
    "steps": "it made the planned steps",
    "paused": "it is paused",
    "interrupted": "it was interrupted",
    "memory limit": "it reached the limit on memory",
    "max_points": "it reached max_points",
    "max_seconds": "it reached max_seconds",
    "saturated": "a long search found nothing new: evidence, not proof, that this is all",
    "united": "it is the union of two runs",
}


class Run:
    """Distinct points of a fiber, in order of discovery, with the start first.

    They are not a sample from any distribution. Runs come from `sample`, `discover` and `load`.
    Points are stored compactly and decoded on request: `run[i]`, `run[a:b]`, `run.points`.

    Attributes
    ----------
    fiber
        The fiber searched.
    method
        "sample", "discover" or "union".
    stopped
        Why it ended: "steps", "saturated", "max_points", "max_seconds", "interrupted",
        "memory limit", "paused" or "united".
    seconds
        The time spent searching.
    """

    def __init__(
        self,
        fiber: Fiber,
        store: Store,
        counts: Array,
        batches: int | Array,
        method: str,
        settings: dict[str, Any],
        stopped: str,
        seconds: float,
        state: dict[str, Array],
    ) -> None:
        self.fiber, self.method, self.stopped, self.seconds = fiber, method, stopped, seconds
        self._store, self._size = store, len(store)  # the store may grow; this run does not
        self._counts = counts  # a row for each batch
        self._batches = batches  # how many a step has, or the step of each
        self._settings, self._state = settings, state

    def __len__(self) -> int:
        return self._size

    def __contains__(self, x: Any) -> bool:
        try:
            x = self.fiber._member(x, "x")
        except ValueError:
            return False
        return 0 <= self._store.find(x) < self._size

    def __getitem__(self, index: Any) -> Array:
        if isinstance(index, slice):
            return self._store.decode(np.arange(*index.indices(self._size)))
        if np.ndim(index):
            return self._store.decode(np.arange(self._size)[np.asarray(index)])
        if not -self._size <= operator.index(index) < self._size:
            raise IndexError(f"the run has {self._size:,} points, so there is no point {index}")
        return self._store.decode(np.array([index % self._size]))[0]

    def _pieces(self) -> Iterator[Array]:
        rows = max(1, 500_000 // len(self.fiber.x0))
        return (self[first : first + rows] for first in range(0, self._size, rows))

    def __iter__(self) -> Iterator[Array]:
        return (point for piece in self._pieces() for point in piece)

    @cached_property
    def points(self) -> Array:
        """All points as the rows of a read-only int64 array, which takes 8 M bytes a point."""
        points = self[:]
        points.flags.writeable = False
        return points

    def table(self, index: int) -> pd.DataFrame | pd.Series:
        """A point as a labelled table."""
        return self.fiber.table(self[index])

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments of the call that made the run. `rng` is kept if it was a seed."""
        settings = copy.deepcopy(self._settings)
        if self.method == "sample" and not np.array_equal(self._store.root, self.fiber.x0):
            settings["start"] = self._store.root.tolist()
        return settings

    @property
    def proposals(self) -> int:
        """How many proposals were made."""
        return int(self._counts[:, PROPOSALS].sum())

    @property
    def hits(self) -> int:
        """How many proposals landed in the fiber."""
        return int(self._counts[:, HITS].sum())

    @property
    def _step_of_batch(self) -> Array:
        if isinstance(self._batches, int):
            return np.arange(len(self._counts)) // self._batches + 1
        return self._batches

    @property
    def iterations(self) -> pd.DataFrame:
        """A row for each batch.

        Of its `proposals`, `hits` landed in the fiber, on `distinct` points. Of those,
        `new_in_step` had not been drawn in this step, and `new` were new to the run.
        """
        step = self._step_of_batch
        iteration = np.arange(len(step)) - np.searchsorted(step, step) + 1
        names = ["step", "iteration", "proposals", "hits", "distinct", "new_in_step", "new"]
        return pd.DataFrame(np.column_stack([step, iteration, self._counts]), columns=names)

    @property
    def steps(self) -> pd.DataFrame:
        """A row for each step: its `new` points, and the `total` so far, counting the start."""
        new = np.bincount(self._step_of_batch - 1, self._counts[:, NEW]).astype(np.int64)
        step = np.arange(1, len(new) + 1)
        return pd.DataFrame({"step": step, "new": new, "total": 1 + new.cumsum()})

    @property
    def moves(self) -> Array:
        """The fiber's basis, then any moves that `discover` learned; fit to pass as `basis=`."""
        moves = self.fiber.sparse_basis
        if "kept" in self._state:
            moves = self._store.matrix[:, self._state["kept"]]
        _checks.dense_limit(moves.shape, "the moves", "use fiber.sparse_basis")
        return moves.toarray()

    def binomials(self) -> list[Any]:
        """`moves` as sympy binomials."""
        from .algebra import binomials

        return binomials(self.moves)

    def __or__(self, other: "Run") -> "Run":
        """The points of both. The other's steps follow, with `new` counted against the union."""
        if not isinstance(other, Run):
            return NotImplemented
        if not self.fiber._same_points(other.fiber):
            raise ValueError("the runs are on different fibers: A, u and upper must be the same")
        store = self._store.prefix(len(self))
        added = np.cumsum(store.absorb(other._store, len(other)) >= len(self))
        counts, steps = other._counts.copy(), other._step_of_batch
        if not len(counts):
            counts, steps = np.zeros((1, 5), np.int64), np.ones(1, np.int64)
        counts[:, NEW] = np.diff(added[counts[:, NEW].cumsum()], prepend=0)
        steps = np.append(self._step_of_batch, steps + self._step_of_batch.max(initial=0))
        counts, seconds = np.vstack([self._counts, counts]), self.seconds + other.seconds
        settings = {"runs": [self.settings, other.settings]}
        return Run(self.fiber, store, counts, steps, "union", settings, "united", seconds, {})

    def resume(self, steps: int | None = None, *, progress: bool = True, **budget: Any) -> "Run":
        """Go on as if the run had never stopped, and return the longer run.

        A run of `sample` makes `steps` more steps, or by default the rest of those planned.
        A run of `discover` takes a new `max_points` and `max_seconds`, which count from its start.
        """
        from .discovery import Discovery
        from .sampler import Sampler

        if self.method == "sample" and not budget:
            return Sampler._resuming(self, steps)._finish_or_keep(progress)
        if self.method == "discover" and steps is None:
            return Discovery._resuming(self, budget)._finish_or_keep(progress)
        raise ValueError(
            "a run of sample resumes with steps=, a run of discover with max_points= and "
            f"max_seconds=, and a union not at all; this run's method is {self.method!r}"
        )

    def plot(self, axes: Any = None, **options: Any) -> "Figure":
        """The four panels. See `rumba.plot` for the options."""
        from .plots import plot

        return plot(self, axes, **options)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run to one file, for `rumba.load`. A failed write leaves an old file intact."""
        from .archive import save

        save(self, path)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each point and a column for each cell, a piece at a time."""
        from .archive import to_csv

        to_csv(self, path)

    def __repr__(self) -> str:
        return f"<Run: {len(self):,} points from {self.proposals:,} proposals; {self.stopped}>"

    def _repr_html_(self) -> str:
        facts = {
            "points found": f"{len(self):,}",
            "proposals": f"{self.proposals:,}",
            "in the fiber": f"{self.hits / max(self.proposals, 1):.1%}",
            "stopped because": REASONS[self.stopped],
        }
        return summary(f"Run ({self.method})", facts, CAVEAT)
