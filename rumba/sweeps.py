"""Many runs of the sampler, over a grid of settings and seeds."""

import inspect
import itertools
import math
import os
import queue
import threading
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import pandas as pd

from . import _checks
from ._checks import Seed
from ._progress import progress_bar
from .errors import LimitError
from .fiber import Fiber, check_fiber
from .paper import Experiment
from .run import Run
from .sampler import Sampler

MAX_RUNS = 1_000_000


def _one(
    target: Fiber | Experiment, settings: dict[str, Any], seed: int, stop: threading.Event | None
) -> dict[str, Any]:
    calls: list[dict[str, Any]] = [settings | {"rng": seed}]
    if isinstance(target, Experiment):
        changes = {name: value for name, value in settings.items() if name != "protocol"}
        calls = list(target._calls(settings.get("protocol", "authors"), seed, changes))
        target = target.fiber
    run: Run | None = None
    for call in calls:
        sampler = Sampler(target, **call)
        while not sampler._stopped and not (stop and stop.is_set()):
            sampler._work()
        if sampler._stopped != "steps":
            raise RuntimeError(f"stopped early ({sampler._stopped or 'interrupted'})")
        run = sampler.run if run is None else run | sampler.run
    assert run is not None
    return {
        "points": len(run),
        "proposals": run.proposals,
        "hits": run.hits,
        "seconds": run.seconds,
    }


def _as_completed(futures: Collection[Future[Any]]) -> Iterator[Future[Any]]:
    """Like the standard library's, but it wakes often, so that an interrupt gets through."""
    finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    left = len(futures)
    while left:
        with suppress(queue.Empty):
            yield finished.get(timeout=0.1)
            left -= 1


def sweep(
    fiber: Fiber | Experiment,
    grid: Mapping[str, Iterable[Any]] | None = None,
    repeats: int = 1,
    rng: Seed = None,
    executor: Executor | None = None,
    *,
    progress: bool = True,
    **fixed: Any,
) -> pd.DataFrame:
    """Run `sample` at every combination of the settings in `grid`, `repeats` times each.

    The table has a row for each run: its settings, `repeat`, `seed` (pass it as `rng` to repeat the
    run), `points`, `proposals`, `hits`, `seconds` and `error`. Every setting gets the same seeds,
    and the counts do not depend on the executor. A run that fails, or that an interrupt cuts off,
    has its reason in `error` and no counts; the others are kept.

    Parameters
    ----------
    fiber
        A fiber, or one of the paper's experiments, which also takes the setting `protocol`.
    executor
        Any `concurrent.futures.Executor`, such as Dask's `Client().get_executor()`. By default,
        a thread for each core.
    fixed
        Settings that are the same in all runs.
    """
    known = set(inspect.signature(Sampler).parameters) - {"fiber", "rng"}
    if isinstance(fiber, Experiment):
        known.add("protocol")
    check_fiber(fiber.fiber if isinstance(fiber, Experiment) else fiber)
    if not isinstance(grid, Mapping | None):
        raise ValueError(f'grid must be a dict such as {{"samples": [10, 100]}}, not {grid!r:.60}')
    axes = {}
    for name, values in (grid or {}).items():
        axes[name] = (
            list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
        )
        if not axes[name] or name in fixed:
            raise ValueError(f"grid[{name!r}] must list at least one value, and not be fixed too")
    for name in {*axes, *fixed} - known:
        raise ValueError(f"{name!r} is not a setting; the settings are {', '.join(sorted(known))}")
    runs = _checks.count(repeats, "repeats") * math.prod(map(len, axes.values()))
    if runs > MAX_RUNS:
        raise LimitError(f"the sweep has {runs:,} runs; the limit is {MAX_RUNS:,}")
    seeds = _checks.generator(rng).choice(2**40, int(repeats), replace=False).tolist()
    jobs = [
        (fixed | dict(zip(axes, values, strict=True)), repeat, seed)
        for values in itertools.product(*axes.values())
        for repeat, seed in enumerate(seeds)
    ]

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool, stop = (executor, None) if executor else (ThreadPoolExecutor(cores), threading.Event())
    futures: dict[Future[dict[str, Any]], int] = {}
    results: list[dict[str, Any]] = [{"error": "interrupted"}] * runs
    try:
        for job, (settings, _, seed) in enumerate(jobs):
            futures[pool.submit(_one, fiber, settings, seed, stop)] = job
        with progress_bar("sweep", progress) as report:
            for done, future in enumerate(_as_completed(futures), 1):
                try:
                    results[futures[future]] = future.result()
                except Exception as error:
                    results[futures[future]] = {"error": f"{type(error).__name__}: {error}"}
                report(done / runs, f"{done} of {runs} runs")
    except KeyboardInterrupt:
        for future in futures:
            future.cancel()
    finally:
        if stop:
            stop.set()
            pool.shutdown(cancel_futures=True)
    if errors := [result["error"] for result in results if "error" in result]:
        message = f"{len(errors)} of {runs} runs failed (see the column 'error'): {errors[0]}"
        warnings.warn(message, stacklevel=2)
    rows = [
        settings | {"repeat": repeat, "seed": seed} | result
        for (settings, repeat, seed), result in zip(jobs, results, strict=True)
    ]
    columns = [*axes, *fixed, "repeat", "seed", "points", "proposals", "hits", "seconds", "error"]
    return pd.DataFrame(rows, columns=columns)
