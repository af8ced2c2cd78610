"""A sweep on two threads against the same sweep on one."""

import statistics
from concurrent.futures import ThreadPoolExecutor

from common import finish, target, timed

import rumba

experiment = rumba.paper.EXPERIMENTS["three-way-5-65"]
experiment.run()


def seconds(workers: int) -> float:
    with ThreadPoolExecutor(workers) as pool:
        grid = {"samples": [100, 400]}
        return timed(rumba.sweep, experiment, grid, 20, 0, pool, progress=False)[0]


target("one core ÷ two", statistics.median(seconds(1) / seconds(2) for _ in range(5)), least=1.6)
finish()
