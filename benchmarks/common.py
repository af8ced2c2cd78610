"""Timing and reporting. A benchmark exits with 1 if it misses a target."""

import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))  # for `known`
missed: list[str] = []


def timed(work: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    """The seconds that a call takes, and its result."""
    began = time.perf_counter()
    result = work(*arguments, **keywords)
    return time.perf_counter() - began, result


def median(repeats: int, work: Callable[..., Any], *arguments: Any, **keywords: Any) -> float:
    """The median seconds of several calls."""
    return statistics.median(timed(work, *arguments, **keywords)[0] for _ in range(repeats))


def target(name: str, value: float, least: float = 0, most: float = float("inf")) -> None:
    """Report a measurement against its target."""
    met = least <= value <= most
    goal = f"at least {least:g}" if least else f"at most {most:g}"
    print(f"{name}: {value:.3g} ({goal}){'' if met else '  MISSED'}", flush=True)
    if not met:
        missed.append(name)


def finish() -> None:
    """Exit, naming what was missed."""
    sys.exit(f"missed: {'; '.join(missed)}" if missed else 0)
