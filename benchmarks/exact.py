"""Effective draws a second of `exact_test`, set-up included, beside two other ways to draw."""

import math
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
from common import finish, target, timed

import rumba
from rumba import _chains, datasets, exact, paper

ERROR = 0.001
rng = np.random.default_rng(0)
rumba.exact_test(datasets.fiber("job-satisfaction"), method="mcmc")  # compile
rumba.exact_test(datasets.fiber("job-satisfaction"), method="direct")


def rate(fiber: rumba.Fiber, method: str) -> tuple[float, rumba.ExactTest]:
    call = {"method": method, "rng": 0, "standard_error": ERROR, "progress": False}
    seconds, test = timed(rumba.exact_test, fiber, **call)
    return test.effective_draws / seconds, test


print("| two-way table | chains | random_table |\n|---|--:|--:|")
two_way = {"job satisfaction": datasets.fiber("job-satisfaction")} | {
    f"{n} × {n}, mean {mean}": rumba.Fiber.from_table(rng.poisson(mean, (n, n)))
    for n, mean in [(4, 1000), (10, 3)]
}
for name, fiber in two_way.items():
    print(
        f"| {name} | {rate(fiber, 'mcmc')[0]:,.0f} | {rate(fiber, 'direct')[0]:,.0f} |", flush=True
    )


def markov_basis(fiber: rumba.Fiber) -> rumba.Fiber:
    with tempfile.TemporaryDirectory() as folder:
        rumba.write_4ti2(fiber, stem := Path(folder, "f"), program="markov")
        subprocess.run(["4ti2-markov", "-q", str(stem)], check=True)
        return rumba.read_4ti2(stem)


def markov_walk(fiber: rumba.Fiber, test: rumba.ExactTest) -> float:
    """Walk with all moves equally likely until the same effective size, and return that size."""
    moves, means = fiber.sparse_basis.shape[1], test.fitted.to_numpy().ravel()
    walk = _chains.plan(fiber.sparse_basis, np.ones(moves, bool), means, fiber._upper, 0 * means)
    walk = walk._replace(
        picks=np.arange(moves, dtype=np.uint32), strides=np.ones(moves, int), combined=0.0
    )
    x, random = fiber.x0.copy(), np.array([1], np.uint64)
    deviance, points, extreme, size = (
        exact._measure("deviance", means, None),
        np.empty((20_000, len(x)), int),
        [],
        0,
    )
    while size < test.effective_draws:
        _chains.run(walk, x, random, 100, points)
        extreme.append(deviance(points) >= test.statistic - 1e-9)
        size = _chains.diagnose(np.concatenate(extreme)[None])[1]
    assert abs(np.mean(extreme) - test.pvalue) < 6 * ERROR
    return size


if not shutil.which("4ti2-markov"):
    raise SystemExit("the rest of this benchmark needs Debian's 4ti2 package")
print("\n| no three-way, mean 3 | chains | Markov walk | its moves | seconds to get them |")
print("|---|--:|--:|--:|--:|")
for shape in [(3, 3, 3), (3, 3, 5)]:
    fiber = paper.no_three_way(rng.poisson(3, shape))
    ours, test = rate(fiber, "mcmc")
    setup, markov = timed(markov_basis, fiber)
    seconds, size = timed(markov_walk, markov, test)
    row = f"{ours:,.0f} | {size / (setup + seconds):,.0f} | {markov.basis.shape[1]:,} | {setup:.2g}"
    print(f"| {' × '.join(map(str, shape))} | {row} |", flush=True)

print("\n| the paper's table | p | standard error | seconds | warning |\n|---|--:|--:|--:|---|")
warnings.simplefilter("ignore")
errors = []
for name in (name for name in paper.EXPERIMENTS if "three-way" in name):
    seconds, test = timed(rumba.exact_test, paper.EXPERIMENTS[name].fiber, rng=0, progress=False)
    numbers = (f"{number:.2g}" for number in (test.pvalue, test.standard_error, seconds))
    print(f"| {name} | {' | '.join(numbers)} | {test.warning} |")
    errors += [] if math.isnan(test.standard_error) and "-10-" in name else [test.standard_error]
target("largest standard error", np.max(errors), most=0.01)
finish()
