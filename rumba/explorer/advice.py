"""What the explorer says about a run: its counts, a hint, and the call that repeats it."""

import itertools
from typing import Any

import numpy as np

from ..run import REASONS, Run
from ..run.packing import HITS, NEW


def counts(run: Run) -> str:
    """Points found, hit rate, share new and time."""
    return (
        f"{len(run):,} points · {run.hits / max(run.proposals, 1):.0%} of {run.proposals:,} "
        f"proposals hit the fiber · {(len(run) - 1) / max(run.hits, 1):.0%} of hits were new · "
        + (f"{run.seconds:.2f} s" if run.seconds > 0.1 else f"{1000 * run.seconds:.1f} ms")
    )


def hint(run: Run, size: int | None) -> str:
    """One line of advice, by the rules of thumb in Section 5 of the paper."""
    if len(run) == size:
        return f"That is the whole fiber, which is known to have {size:,} points."
    if run.method == "discover":
        return f"Stopped because {REASONS[run.stopped]}."
    step, batches = run.record.step_of_batch, run.record.counts
    if run.hits < 0.15 * run.proposals:
        return "Most proposals miss the fiber: lower α₀ for shorter jumps, or try discover."
    if not batches[step > 2 * step.max(initial=0) // 3, NEW].any():
        return (
            "The last steps found nothing new, which proves nothing: raise α₀ or J to jump farther."
        )
    last = batches[np.append(np.diff(step) > 0, True)].sum(axis=0)
    if last[NEW] > 0.5 * last[HITS]:
        return "A step's last batch still finds mostly new points: raise I."
    if last[NEW] < 0.2 * last[HITS] and len(step) > step.max():
        return "A step's last batch mostly repeats known points: lower I, and raise T."
    return "Each centre is well used: raise T to cover more ground."


def _literal(value: Any) -> str:
    if isinstance(value, np.ndarray | range):
        value = np.asarray(value).tolist()
    if isinstance(value, float) and 1e-9 < value < 1 and len(repr(value)) > 9:
        return f"1 / {round(1 / value)}" if 1 / round(1 / value) == value else repr(value)
    if not isinstance(value, list) or len(value) < 4:
        return repr(value)
    runs = [(item, len(list(group))) for item, group in itertools.groupby(value, _literal)]
    return min(
        repr(value), " + ".join(f"[{item}]" + f" * {n}" * (n > 1) for item, n in runs), key=len
    )


def call(method: str, arguments: dict[str, Any], starts: list[Any]) -> str:
    """Python that repeats the run, given `fiber`. Several starts share one generator."""

    def one(changes: dict[str, str]) -> str:
        words = {name: _literal(value) for name, value in arguments.items()} | changes
        return f"rumba.{method}(fiber, {', '.join(f'{k}={v}' for k, v in words.items())})"

    if len(starts) == 1:
        return one({})
    first, second = one({"rng": "rng"}), one({"rng": "rng", "start": _literal(starts[1])})
    return f"rng = numpy.random.default_rng({arguments['rng']})\n{first} | {second}"
