"""The compiled sampler against the plain one and the published times; its scaling and memory."""

import os
import subprocess
import sys
import tempfile
import tracemalloc

from common import finish, median, target, timed

import rumba
from rumba import paper, plain

FIRST_RUN = (
    "import rumba, time; began = time.perf_counter(); "
    "rumba.paper.EXPERIMENTS['hair-eye-short'].run(); print(f'{time.perf_counter() - began:.1f}')"
)
with tempfile.TemporaryDirectory() as cache:
    for what in ("compiling", "loading the compiled code"):
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        seconds = subprocess.check_output([sys.executable, "-c", FIRST_RUN], env=environment)
        print(f"first run, {what}: {float(seconds)} s")

print("\n| experiment | seconds | ns a proposal | × published speed |\n|---|--:|--:|--:|")
for name, experiment in paper.EXPERIMENTS.items():
    proposals = experiment.run(rng=0, progress=False).proposals
    seconds = median(5 if "long" in name else 31, experiment.run, rng=0, progress=False)
    speed = experiment.published_seconds / seconds
    print(f"| {name} | {seconds:.2g} | {seconds / proposals * 1e9:.0f} | {round(speed, -2):,.0f} |")
print()

for name, least in [("hair-eye-long", 5), ("three-way-5-100", 12), ("three-way-10-100", 100)]:
    fiber, settings = paper.EXPERIMENTS[name].fiber, paper.EXPERIMENTS[name].settings()
    slow = timed(plain.sample, fiber, rng=0, **settings)[0]
    fast = median(5, rumba.sample, fiber, rng=0, progress=False, **settings)
    target(f"{name}, plain ÷ fast", slow / fast, least=least)

cubes = {Q: paper.three_way_experiment(Q, 1, rng=0) for Q in (5, 10, 20)}
cost = {Q: median(15, cube.run, rng=0) for Q, cube in cubes.items()}
target("a proposal on 20³ ÷ one on 5³", cost[20] / cost[5], most=2)

for experiment in [*cubes.values(), paper.EXPERIMENTS["hair-eye-long"]]:
    tracemalloc.start()
    run = experiment.run(rng=0, progress=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    target(f"peak bytes a point, M = {len(run.fiber.x0)}", peak / len(run), most=100)

for experiment, steps in [(paper.EXPERIMENTS["hair-eye-long"], 20), (cubes[10], 50)]:
    short, long = (
        median(5, experiment.run, rng=0, steps=n, progress=False) for n in (steps, 10 * steps)
    )
    target(f"ten times the proposals, M = {len(experiment.fiber.x0)}", long / short, most=13)
finish()
