"""Budgets of time, which set-up and the work itself share."""

import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_thread = threading.local()  # holds the seconds for which this thread's clock has `stood`


class OutOfTime(Exception):
    """A deadline passed in the middle of some work. Whoever set the deadline catches this."""


def now() -> float:
    """Seconds on a clock that stands still while kernels compile.

    So a first call has the same budget, and gives the same result, as every later one.
    """
    return time.perf_counter() - getattr(_thread, "stood", 0.0)


@contextmanager
def standing_still() -> Iterator[None]:
    """Stop this thread's clock."""
    shown = now()
    try:
        yield
    finally:
        _thread.stood = time.perf_counter() - shown


def cores() -> int:
    """How many processors this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Deadline:
    """A number of seconds from now."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._began = now()

    @property
    def spent(self) -> float:
        """Seconds since the start."""
        return now() - self._began

    @property
    def left(self) -> float:
        """Seconds to go, or 0."""
        return max(self.seconds - self.spent, 0.0)

    @property
    def passed(self) -> bool:
        """Whether the time is up."""
        return self.left == 0

    @property
    def share_spent(self) -> float:
        """From 0 at the start to 1 at the end."""
        return 1.0 if self.passed else self.spent / self.seconds

    def part(self, share: float, at_most: float = math.inf) -> "Deadline":
        """An earlier deadline, after this share of the time that is left."""
        return Deadline(min(share * self.left, at_most))

    def check(self) -> None:
        """Raise `OutOfTime` if the time is up."""
        if self.passed:
            raise OutOfTime


NEVER = Deadline(math.inf)
