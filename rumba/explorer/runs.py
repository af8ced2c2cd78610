"""From the values of the controls to runs: one in instalments, or many with other seeds."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base import checks
from .._base.types import Array, Settings
from ..discovery import Discovery
from ..paper import Experiment
from ..run import Run, Search, union
from ..sampler import Sampler
from .worker import Job

FIRST_FRAME, SLOWEST_FRAMES = 0.01, 0.4  # seconds of searching; the gap doubles between these
SEEDS = 20  # in the shaded range
CHEAP = 0.15  # seconds; only a run so short is repeated with other seeds
MANY = 1_000_000  # proposals; a run with more is never so short


class Request(NamedTuple):
    """What the controls ask for."""

    preset: Experiment
    method: str
    arguments: Settings
    counts: str  # as in `rumba.plot`

    @property
    def starts(self) -> list[Array | None]:
        """The start of each search."""
        return self.preset.starts if self.method == "sample" else [None]

    def searches(self, seed: int) -> list[Search]:
        """A new search from each start. Several share one generator."""
        kind = Sampler if self.method == "sample" else Discovery
        rng = checks.generator(seed) if self.preset.split else seed
        searches: list[Search] = []
        for start in self.starts:
            arguments: Settings = self.arguments | {"rng": rng}
            if start is not None:
                arguments["start"] = start
            searches.append(kind(self.preset.fiber, **arguments))
        return searches


class Instalment(NamedTuple):
    """A run as far as it has come."""

    run: Run
    is_over: bool
    share_done: float | None  # None if the end is not known
    is_cut_short: bool


def instalments(request: Request, job: Job) -> Iterator[Instalment]:
    """Search, and yield now and then.

    The first comes even if the job is stale by then. Otherwise a quick drag would show nothing.
    """
    searches, patience = request.searches(request.arguments["rng"]), FIRST_FRAME
    while True:
        is_first, until = patience == FIRST_FRAME, time.perf_counter() + patience
        for search in searches:
            while not search.stopped and time.perf_counter() < until and not job.halted.is_set():
                if job.stale.is_set() and not is_first:
                    return
                search.work()
        is_over = job.halted.is_set() or all(search.stopped for search in searches)
        reason = "interrupted" if is_over else "paused"
        begun = [search for search in searches if search.seconds] or searches[:1]
        shares = [search.share_done for search in searches if search.share_done is not None]
        yield Instalment(
            union(search.snapshot(search.stopped or reason) for search in begun),
            is_over,
            sum(shares) / len(shares) if shares else None,
            any(search.stopped in (None, "memory limit") for search in searches),
        )
        if is_over or job.stale.is_set():
            return
        patience = min(2 * patience, SLOWEST_FRAMES)


def other_seeds(request: Request, last: Instalment, job: Job) -> Array | None:
    """The points found by each step, with a row for each seed from the chosen one on.

    None if that would take long, or if the job goes stale.
    """
    if callable(request.arguments.get("select")):  # a user's function may keep a state
        return None
    if request.method != "sample" or last.is_cut_short or last.run.proposals > MANY:
        return None
    totals: list[Array] = []
    first = request.arguments["rng"]
    for seed in range(first, first + SEEDS):
        searches = request.searches(seed)
        for search in searches:
            while not search.stopped:
                if job.stale.is_set() or (not totals and search.seconds >= CHEAP):
                    return None
                search.work()
        totals.append(union(search.run for search in searches).steps["total"])
    return np.array(totals)
