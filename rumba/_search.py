"""What the sampler and discovery share: working in short slices, with progress and interrupts."""

import time
import warnings
from abc import ABC, abstractmethod

from ._checks import Array
from ._progress import progress_bar
from ._store import Store
from .fiber import Fiber
from .run import Run


class Search(ABC):
    """A search for points that can stop between any two slices of work."""

    fiber: Fiber
    _store: Store
    _seconds = 0.0
    _stopped: str | None = None  # why it is over

    @abstractmethod
    def _slice(self) -> None:
        """Work for some milliseconds, and set `_stopped` at the end."""

    @abstractmethod
    def _share_done(self) -> float:
        """How much of the budget is spent, from 0 to 1."""

    @abstractmethod
    def _snapshot(self, stopped: str) -> Run:
        """The results so far, which later work leaves unchanged."""

    def _work(self) -> None:
        began = time.perf_counter()
        try:
            self._slice()
        finally:
            self._seconds += time.perf_counter() - began

    @property
    def run(self) -> Run:
        """The results so far."""
        return self._snapshot(self._stopped or "paused")

    def finish(self, progress: bool = False) -> Run:
        """Work to the end. After an interrupt, `run` holds what was found."""
        with progress_bar("rumba", progress) as report:
            while not self._stopped:
                self._work()
                report(self._share_done(), f"{len(self._store):,} points")
        return self.run

    def _finish_or_keep(self, progress: bool) -> Run:
        """Like `finish`, but an interrupt returns what was found."""
        try:
            run = self.finish(progress)
        except KeyboardInterrupt:
            run = self._snapshot("interrupted")
        if run.stopped in ("interrupted", "memory limit"):
            message = f"stopped early ({run.stopped}), keeping the {len(run):,} points found"
            warnings.warn(message, stacklevel=3)
        return run


def restore(array: Array, run: Run, name: str, below: int | None = None) -> None:
    """Fill `array` from a run's saved state, which may come from a damaged file."""
    saved = run._state.get(name)
    if (
        saved is None
        or (saved.shape, saved.dtype) != (array.shape, array.dtype)
        or (below is not None and ((saved < 0) | (saved >= below)).any())
    ):
        raise ValueError(f"this run cannot be resumed: its saved {name!r} is missing or damaged")
    array[...] = saved
