"""Fisher's test on random r × c tables, beside R's `fisher.test`, on those that R finishes."""

import statistics
import subprocess
import sys

import numpy as np
from common import finish, target, timed

import rumba

TABLES = 160
R = """
for (line in readLines("stdin")) {
    numbers <- scan(text = line, quiet = TRUE)
    table <- matrix(numbers[-1], numbers[1], byrow = TRUE)
    began <- Sys.time()
    cat(sprintf("%.12g", fisher.test(table)$p.value), difftime(Sys.time(), began, units = "secs"))
}
"""


def random_table(rng: np.random.Generator) -> np.ndarray:
    """From independence to a nearly diagonal table, with 15 to 2,000 counts."""
    rows, columns = rng.integers(2, 8), rng.integers(2, 10)
    chances = np.outer(rng.dirichlet([3] * rows), rng.dirichlet([3] * columns))
    chances[np.arange(columns) % rows, np.arange(columns)] *= rng.choice([1, 3, 10, 40, 200])
    counts = int(15 * rng.uniform(1, (130, 30, 10, 6)[min(rows, columns, 5) - 2] ** 0.5) ** 2)
    table = rng.multinomial(counts, chances.ravel() / chances.sum()).reshape(rows, columns)
    return table[table.any(axis=1)][:, table.any(axis=0)]


def by_r(table: np.ndarray) -> list[float]:
    """R's p-value and its seconds; or nothing, if it runs out of workspace or takes over 10 s."""
    text = " ".join(map(str, [len(table), *table.ravel()])) + "\n"
    try:
        done = subprocess.run(
            ["Rscript", "-e", R], input=text, capture_output=True, text=True, timeout=10
        )
    except subprocess.TimeoutExpired:
        return []
    return list(map(float, done.stdout.split()))


rng = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 0)
rumba.exact_test([[3, 1, 0], [1, 3, 0]], "probability")  # import what it needs
exact, estimated, times = [], [], []
for table in (random_table(rng) for _ in range(TABLES)):
    if min(table.shape) > 1 and (theirs := by_r(table)):
        seconds, test = timed(rumba.exact_test, table, "probability", rng=0, progress=False)
        error = abs(test.pvalue / max(theirs[0], 1e-300) - 1)
        (estimated if test.standard_error else exact).append(error)
        times.append((seconds, theirs[1]))
        if test.standard_error or error > 1e-6 or seconds > 1:
            print(
                table.tolist(), test, f"{seconds:.2f} s; R has {theirs[0]:.6g} in {theirs[1]:.2f} s"
            )
ours, theirs = np.array(times).T
print(f"R finishes {len(times)} of {TABLES} tables, and {len(exact)} of those are exact here.")
print(
    f"In all, {ours.sum():.1f} s ÷ R's {theirs.sum():.1f} s; median {statistics.median(ours):.3f} s"
)
print(f"Median ratio {np.median(ours / theirs):.2g}; quicker than R on {(ours < theirs).sum()}")
target("greatest relative difference of an exact p", max(exact), most=1e-6)
target("greatest relative difference of an estimate", max(estimated, default=0), most=0.1)
finish()
