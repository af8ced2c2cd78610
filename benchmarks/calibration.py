"""How often p ± 2 standard errors from the chains covers the truth, and how often there is none."""

import math
import multiprocessing
import os
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

from common import finish, target

import rumba

import known  # isort: skip  (`common` puts it on the path)
import oracles  # isort: skip

SEEDS, SEEDS_IF_LARGE, ERROR_IF_LARGE = 200, 40, 0.02
PUBLISHED = {
    f"{name}, {statistic}": (name, statistic, p) for name, statistic, _, p in known.PVALUES
}


@cache
def case(name: str) -> tuple[rumba.Fiber, object, float, dict[str, object]]:
    if name in PUBLISHED:
        data, statistic, truth = PUBLISHED[name]
        return rumba.datasets.fiber(data), statistic, truth, {"weights": known.weights(data)}
    if name in oracles.SMALL:
        return *oracles.SMALL[name](), {}
    return *oracles.LARGE[name](), {"standard_error": ERROR_IF_LARGE}


def covers(name: str, seed: int) -> bool | None:
    fiber, statistic, truth, options = case(name)
    with warnings.catch_warnings(action="ignore"):
        test = rumba.exact_test(
            fiber, statistic, "mcmc", seed, max_seconds=600, progress=False, **options
        )
    if math.isnan(test.standard_error):
        return None
    return abs(test.pvalue - truth) <= 2 * test.standard_error


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # in the workers, which already fill the cores
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for name in [*PUBLISHED, *oracles.SMALL, *oracles.LARGE]:
            if all(word in name for word in sys.argv[1:]):
                seeds = SEEDS_IF_LARGE if name in oracles.LARGE else SEEDS
                results = [
                    r for r in pool.map(partial(covers, name), range(seeds)) if r is not None
                ]
                label = f"{name} ({seeds - len(results)} of {seeds} give no error bar)"
                target(label, sum(results) / max(len(results), 1), least=0.9)
    finish()
