"""What a search offers to whoever drives it: a function, a sweep or the explorer."""

from abc import ABC, abstractmethod

from .._base import clock
from .._base.progress import progress_bar, warn
from ..fiber import Fiber
from .run import Run
from .store import Store


class Search(ABC):
    """A search for points that can stop between any two slices of work.

    Attributes
    ----------
    stopped
        Why it is over, or None while it has work to do.
    seconds
        The time spent working.
    """

    fiber: Fiber
    stopped: str | None = None
    seconds = 0.0
    _store: Store

    @abstractmethod
    def _slice(self) -> None:
        """Work for some milliseconds, and set `stopped` at the end."""

    @property
    def share_done(self) -> float | None:
        """How much of the work is done, from 0 to 1, or None if its end is not known."""
        return None

    @abstractmethod
    def snapshot(self, stopped: str) -> Run:
        """The results so far, which later work leaves unchanged."""

    def work(self) -> None:
        """Work for some milliseconds."""
        began = clock.now()
        try:
            self._slice()
        finally:
            self.seconds += clock.now() - began

    @property
    def run(self) -> Run:
        """The results so far."""
        return self.snapshot(self.stopped or "paused")

    def finish(self, progress: bool = False) -> None:
        """Work to the end. Then, or after an interrupt, `run` holds what was found."""
        with progress_bar("rumba", progress) as report:
            while not self.stopped:
                self.work()
                report(self.share_done, f"{len(self._store):,} points")

    def finish_or_keep(self, progress: bool) -> Run:
        """Like `finish`, but an interrupt returns what was found."""
        with clock.EarlyStop():
            self.finish(progress)
        run = self.snapshot(self.stopped or "interrupted")
        if run.stopped in ("interrupted", "memory limit"):
            warn(f"stopped early ({run.stopped}), keeping the {len(run):,} points found")
        return run
