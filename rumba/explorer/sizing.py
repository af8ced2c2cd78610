"""The size of a fiber, estimated in another process at the lowest priority.

A thread would hold up frames: setting up a count, and compiling it, keep Python's lock.
"""

import atexit
import contextlib
import math
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import weakref
from pathlib import Path

from ..fiber import Fiber
from ..inference import FiberSize

SECONDS = 30  # for the count; a fiber that needs more goes without
LOWEST_PRIORITY = 19
_PROGRAM = f"""
import os, pickle, sys
if hasattr(os, "nice"):
    os.nice({LOWEST_PRIORITY})
sys.path.append(sys.argv[1])
import rumba
fiber = rumba.Fiber.from_parts(*pickle.load(sys.stdin.buffer))
size = rumba.count(fiber, max_seconds={SECONDS}, rng=0, progress=False)
pickle.dump(size, sys.stdout.buffer)
"""


class Sizes:
    """Estimates for all explorers: one process at a time, and the newest request first."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._known: weakref.WeakKeyDictionary[Fiber, FiberSize | None]
        self._known = weakref.WeakKeyDictionary()
        self._wanted: list[Fiber] = []
        self._running: tuple[Fiber, subprocess.Popen[bytes]] | None = None

    def get(self, fiber: Fiber) -> FiberSize | None:
        """The size, if it is known by now and can be trusted."""
        return self._known.get(fiber)

    def pursue(self, fiber: Fiber) -> bool:
        """Ask for a size, without waiting. Call again until this says that it is settled."""
        with self._lock:
            if fiber not in self._known and fiber not in self._wanted:
                self._wanted.append(fiber)
            if self._running and self._running[1].poll() is not None:
                self._collect(*self._running)
            if self._wanted and not self._running:
                self._start(self._wanted[-1])
            return fiber in self._known

    def _start(self, fiber: Fiber) -> None:
        parts = fiber.sparse_A, fiber.x0, fiber.ceiling, fiber.sparse_basis
        command = [sys.executable, "-P", "-c", _PROGRAM, str(Path(__file__).parents[2])]
        try:
            with tempfile.TemporaryFile() as file:
                pickle.dump((*parts, None, fiber.basis_is_whole), file)
                file.seek(0)
                process = subprocess.Popen(
                    command,
                    stdin=file,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                )
            self._running = fiber, process
        except OSError:
            self._settle(fiber, None)

    def _collect(self, fiber: Fiber, process: subprocess.Popen[bytes]) -> None:
        answer, size = process.communicate()[0], None
        with contextlib.suppress(EOFError, pickle.UnpicklingError):  # as for an unbounded fiber
            size = pickle.loads(answer)
        self._running = None
        self._settle(fiber, size if size and not math.isnan(size.standard_error) else None)

    def _settle(self, fiber: Fiber, size: FiberSize | None) -> None:
        self._known[fiber] = size
        self._wanted.remove(fiber)

    def give_up(self, fiber: Fiber | None = None) -> None:
        """End the work on a fiber, or on all. Anyone who still wants it will ask again."""
        with self._lock:
            self._wanted = [other for other in self._wanted if fiber and other is not fiber]
            if self._running and self._running[0] not in self._wanted:
                self._running[1].kill()
                self._running[1].communicate()
                self._running = None


SIZES = Sizes()
atexit.register(SIZES.give_up)
