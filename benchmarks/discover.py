"""`discover` on the fibers of known size beside Normaliz and zsolve, and on huge fibers.

Normaliz and zsolve prove that their lists are complete; `discover` does not. Each gets one core,
and is stopped at 20 seconds or at three times the slowest run of `discover`, whichever is later.
"""

import math
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from common import finish, median, target, timed

import rumba
from rumba import paper

import known  # isort: skip  (`common` puts it on the path)

if not (shutil.which("normaliz") and shutil.which("4ti2-zsolve")):
    raise SystemExit("this benchmark needs Debian's normaliz and 4ti2 packages")


def normaliz_input(fiber: rumba.Fiber) -> str:
    cells = len(fiber.x0)
    blocks = {"inhom_equations": np.column_stack([fiber.A, -fiber.u])}
    if fiber.upper is not None:
        blocks["inhom_inequalities"] = np.column_stack([-np.eye(cells, dtype=int), fiber.upper])
    lines = [f"amb_space {cells}", "nonnegative"]
    for name, rows in blocks.items():
        lines += [f"{name} {len(rows)}", *(" ".join(map(str, row)) for row in rows)]
    return "\n".join([*lines, "LatticePoints", "Projection", ""])


def rival(command: list[str], limit: float, output: Path, says: str) -> float:
    """Its seconds, once its output shows the right count; infinity if it was stopped."""
    try:
        seconds = timed(subprocess.run, command, timeout=limit, check=True, capture_output=True)[0]
    except subprocess.TimeoutExpired:
        return math.inf
    assert output.read_text().startswith(says), f"{command[0]} found another count"
    return seconds


rumba.discover(rumba.datasets.fiber("pathologists"), progress=False)  # compile
print("| fiber | size | whole, of 10 | discover, median (slowest) | Normaliz | zsolve |")
print("|---|--:|--:|--:|--:|--:|")
whole, margins = [], []
for name, (build, size) in known.SIZES.items():
    fiber, times, found = build(), [], 0
    for seed in range(10):
        seconds, run = timed(rumba.discover, fiber, rng=seed, progress=False)
        times.append(seconds)
        found += len(run) == size
    limit = math.ceil(max(20, 3 * max(times)))
    with tempfile.TemporaryDirectory() as folder:
        stem = Path(folder, "f")
        rumba.write_4ti2(fiber, stem)
        stem.with_suffix(".in").write_text(normaliz_input(fiber))
        rivals = [
            rival(["normaliz", "-x=1", str(stem)], limit, stem.with_suffix(".out"), f"{size} "),
            rival(["4ti2-zsolve", "-q", str(stem)], limit, stem.with_suffix(".zinhom"), f"{size} "),
        ]
    theirs = " | ".join(f"{t:.2g} s" if t < limit else f"> {limit} s" for t in rivals)
    ours = f"{statistics.median(times):.2g} s ({max(times):.2g} s)"
    print(f"| {name} | {size:,} | {found} | {ours} | {theirs} |", flush=True)
    whole.append(found)
    margins += [min(*rivals, limit) / max(times)] if min(rivals) > 1 else []
target("\nseeds on which the worst fiber was whole", min(whole), least=10)
target("least lead where the rivals need over a second", min(margins), least=1)

tables = [paper.random_table(10, 0.35, seed) for seed in range(100, 120)]
runs = [
    rumba.discover(paper.no_three_way(table), 100_000, rng=0, progress=False) for table in tables
]
zeros, slowest = sum(table[0, 0, 0] == 0 for table in tables), max(run.seconds for run in runs)
label = f"thousands of points on the worst of 20 new 10³ tables ({zeros} with a first cell of 0)"
target(f"{label}, in at most {slowest:.2g} s", min(map(len, runs)) / 1000, least=100)


def distance(run: rumba.Run) -> float:
    return np.abs(run[:: max(1, len(run) // 5000)] - run.fiber.x0).sum(axis=1).mean()


for name in ["hair-eye-long", *(name for name in paper.EXPERIMENTS if "three-way" in name)]:
    experiment, speeds, spreads = paper.EXPERIMENTS[name], [], []
    for protocol in ("authors", "pseudocode"):
        sampled = experiment.run(protocol, 0, progress=False)
        call = (experiment.fiber, len(sampled))
        slow = median(5, experiment.run, protocol, 0, progress=False)
        speeds.append(slow / median(5, rumba.discover, *call, rng=0))
        spreads.append(distance(rumba.discover(*call, rng=0)) / distance(sampled))
    target(f"{name}, speed ÷ that of sample", min(speeds), least=1)
    target(f"{name}, mean L1 distance ÷ that of sample", min(spreads), least=1)
finish()
