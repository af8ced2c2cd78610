"""What a call says while it works: a progress bar, which short jobs never show, and warnings."""

import ctypes
import inspect
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeAlias

Report: TypeAlias = Callable[[float, str], None]  # takes the share done, and a note
DELAY = 1.0  # seconds; a job that is shorter needs no bar
STDOUT = 1  # its file descriptor
_SILENCING = threading.RLock()


@contextmanager
def progress_bar(name: str, shown: bool) -> Iterator[Report]:
    """Yield a function of (share done, note). A bar appears a second after its first call."""
    bar = None
    began = 0.0

    def report(share: float, note: str) -> None:
        nonlocal bar, began
        began = began or time.perf_counter()
        if shown and bar is None and time.perf_counter() > began + DELAY:
            from tqdm.auto import tqdm

            form = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
            bar = tqdm(desc=name, total=1.0, leave=False, bar_format=form, miniters=0)
        if bar is not None:
            bar.set_postfix_str(note, refresh=False)
            bar.update(min(share, 1.0) - bar.n)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()


def warn(message: str) -> None:
    """Warn, pointing at the user's line, however deep in rumba the cause was found."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "rumba":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


@contextmanager
def silenced() -> Iterator[None]:
    """Discard what compiled libraries print meanwhile. They bypass Python's `sys.stdout`."""
    with _SILENCING, open(os.devnull, "wb") as nowhere:
        try:
            kept = os.dup(STDOUT)
        except OSError:  # the process has no standard output
            yield
            return
        _flush()
        try:
            os.dup2(nowhere.fileno(), STDOUT)
            yield
        finally:
            _flush()
            os.dup2(kept, STDOUT)
            os.close(kept)


def _flush() -> None:
    with suppress(AttributeError, OSError, ValueError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
