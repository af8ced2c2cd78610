"""What happens while numba compiles a kernel: the user is told, and budgets of time stand still."""

import functools
import gc
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

from numba.core import event

P = ParamSpec("P")
R = TypeVar("R")

NOTICE = "rumba is compiling its loops for this machine, which takes some seconds."
SAME_CALL = 1.0  # seconds; kernels that compile so soon after each other share one notice


def _print_notice() -> None:
    # A notebook shows standard error as an alarm, and a script may pipe standard output away.
    print(NOTICE, file=sys.stdout if "ipykernel" in sys.modules else sys.stderr, flush=True)


class _Thread(threading.local):
    """What each thread keeps."""

    seconds = 0.0  # spent compiling
    in_call = False  # whether `telling` is in force
    tell: Callable[[], None] | None = None  # None once it has been called


class _Watcher(event.Listener):
    """numba compiles in one thread at a time, and a kernel's helpers within the kernel."""

    def __init__(self) -> None:
        self.depth = 0
        self.began = self.ended = -SAME_CALL
        self.was_collecting = False

    def on_start(self, compilation: event.Event) -> None:
        if not self.depth and not _is_ours(compilation):
            return
        self.depth += 1
        if self.depth > 1:
            return
        self.began = time.perf_counter()
        self.was_collecting = gc.isenabled()
        gc.disable()  # the compiler makes millions of small objects, and looking at them is slow
        tell, _THREAD.tell = _THREAD.tell, None
        if tell:
            tell()
        elif not _THREAD.in_call and self.began - self.ended > SAME_CALL:
            _print_notice()

    def on_end(self, compilation: event.Event) -> None:
        if not self.depth:
            return
        self.depth -= 1
        if not self.depth:
            self.ended = time.perf_counter()
            _THREAD.seconds += self.ended - self.began
            if self.was_collecting:
                gc.enable()


def _is_ours(compilation: event.Event) -> bool:
    return str(compilation.data["dispatcher"].py_func.__module__).startswith("rumba.")


_THREAD = _Thread()
event.register("numba:compile", _Watcher())


def seconds_compiling() -> float:
    """How long this thread has spent compiling."""
    return _THREAD.seconds


@contextmanager
def telling(tell: Callable[[], None] | None) -> Iterator[None]:
    """Call `tell`, once, if this thread must compile. None is silence. The outermost one holds."""
    if _THREAD.in_call:
        yield
        return
    _THREAD.in_call, _THREAD.tell = True, tell
    try:
        yield
    finally:
        _THREAD.in_call, _THREAD.tell = False, None


def says_if_compiling(function: Callable[P, R]) -> Callable[P, R]:
    """Make a function print one line if it must compile, unless it is given `progress=False`."""

    @functools.wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> R:
        with telling(_print_notice if keywords.get("progress", True) else None):
            return function(*arguments, **keywords)

    return call
