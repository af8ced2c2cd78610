"""How often p ± 2 standard errors from the chains covers each published p-value, in 200 seeds."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

from common import finish, target

import rumba

import known  # isort: skip  (`common` puts it on the path)


def covers(name: str, statistic: str, truth: float, seed: int) -> bool:
    fiber, weights = rumba.datasets.fiber(name), known.weights(name)
    test = rumba.exact_test(fiber, statistic, "mcmc", seed, weights=weights, progress=False)
    return abs(test.pvalue - truth) <= 2 * test.standard_error


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for name, statistic, _, truth in known.PVALUES:
            covered = sum(pool.map(partial(covers, name, statistic, truth), range(200)))
            target(f"{name}, {statistic}", covered / 200, least=0.9)
    finish()
