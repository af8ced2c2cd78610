"""From the values of the controls to runs: one in instalments, or many with other seeds."""

import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Settings
from ..discovery import Discovery
from ..paper import Experiment
from ..run import Run, Search, union
from ..sampler import Sampler
from . import calls

FIRST_FRAME, SLOWEST_FRAMES = 0.01, 0.4  # seconds of searching; the gap doubles between these
SEEDS = 20  # in the shaded range
CHEAP = 0.15  # seconds; only a run so short is repeated with other seeds


@dataclass
class Job:
    """What one setting of the controls asks for."""

    preset: Experiment
    method: str
    arguments: Settings
    protocol: str  # which also says what the first two panels count
    stale: threading.Event = field(default_factory=threading.Event)  # a newer job is waiting
    is_halted: bool = False  # the user wants it to end with what it has
    is_done: bool = False  # its end, or its error, is on show

    def searches(self, seed: int) -> list[Search]:
        """A new search from each start."""
        if self.method == "discover":
            return [Discovery(self.preset.fiber, **self.arguments)]
        parts = self.preset.calls(self.protocol, seed, self.arguments)
        return [Sampler(self.preset.fiber, **arguments) for arguments in parts]


class View(NamedTuple):
    """A job's run, as far as it has come."""

    job: Job
    call: str  # the Python that repeats it
    run: Run
    is_over: bool
    is_cut_short: bool
    share_done: float | None  # None if the end is not known
    totals: Array | None = None  # under other seeds


def views(job: Job, source: str) -> Iterator[View]:
    """Search, and yield now and then. `source` is the Python for the fiber.

    The first comes even if the job is stale by then. Otherwise a quick drag would show nothing.
    """
    searches, patience = job.searches(job.arguments["rng"]), FIRST_FRAME
    call = calls.call(source, job.method, job.arguments, job.preset.starts[: len(searches)])
    while True:
        is_first, until = patience == FIRST_FRAME, time.perf_counter() + patience
        for search in searches:
            while not search.stopped and time.perf_counter() < until and not job.is_halted:
                if job.stale.is_set() and not is_first:
                    return
                search.work()
        is_over = job.is_halted or all(search.stopped for search in searches)
        is_cut_short = any(search.stopped in (None, "memory limit") for search in searches)
        reason = "interrupted" if is_over else "paused"
        begun = [search for search in searches if search.seconds] or searches[:1]
        run = union(search.snapshot(search.stopped or reason) for search in begun)
        shares = [search.share_done for search in searches if search.share_done is not None]
        share_done = sum(shares) / len(shares) if shares else None
        yield View(job, call, run, is_over, is_cut_short, share_done)
        if is_over or job.stale.is_set():
            return
        patience = min(2 * patience, SLOWEST_FRAMES)


def other_seeds(last: View) -> Array | None:
    """The points found by each step, with a row for each seed from the chosen one on.

    None if that would take long, or if the job goes stale.
    """
    job = last.job
    # A user's rule for the centre may keep a state.
    if job.method != "sample" or last.is_cut_short or callable(job.arguments.get("select")):
        return None
    totals: list[Array] = []
    for seed in range(job.arguments["rng"], job.arguments["rng"] + SEEDS):
        searches = job.searches(seed)
        for search in searches:
            while not search.stopped:
                if job.stale.is_set() or (not totals and search.seconds >= CHEAP):
                    return None
                search.work()
        totals.append(union(search.run for search in searches).steps["total"])
    return np.array(totals)
