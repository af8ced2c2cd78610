"""How the hot loops are compiled.

Kernels take only arrays and numbers, never a numpy Generator (an interrupt while numba unpacks
one can crash the process). They allocate nothing, release the GIL, keep all state in their
arguments and return within milliseconds, so that Python can interrupt between two calls.

An index cast to `np.uint64` spares numba its test for a negative one, in loops where that shows.
"""

import threading
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

WORK_PER_CALL = 4_000_000  # a kernel returns after about so many simple operations

# numba's cache notices edits to a kernel's own file only. Naming each cache entry after the
# files that hold shared helpers makes it notice those too.
SHARED_HELPERS = ("_base/compiled.py", "_base/random.py", "fiber/moves.py", "run/packing.py")
_PACKAGE = Path(__file__).parents[1]
_STAMP = zlib.crc32(b"".join((_PACKAGE / name).read_bytes() for name in SHARED_HELPERS))

# Without `_nrt`, numba's reference counts, passing a tuple of arrays to a helper costs nothing.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    function.__qualname__ += f"_{_STAMP:x}"
    return numba.njit(cache=True, **_OPTIONS)(function)  # type: ignore[return-value]


def helper(function: F) -> F:
    """Compile a function that only kernels call, into its callers."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(**options, **_OPTIONS)(function)  # type: ignore[call-overload]


class _Watcher(event.Listener):
    """Times numba's compiler. Helpers compile within their kernel, so only that counts."""

    def __init__(self) -> None:
        self.depth = 0  # numba compiles in one thread at a time
        self.began = 0.0
        self.thread = threading.local()

    def on_start(self, _: event.Event) -> None:
        if self.depth == 0:
            self.began = time.perf_counter()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.thread.seconds = seconds_compiling() + time.perf_counter() - self.began


_WATCHER = _Watcher()
event.register("numba:compile", _WATCHER)


def seconds_compiling() -> float:
    """How long this thread has spent compiling."""
    return getattr(_WATCHER.thread, "seconds", 0.0)


def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    """Start loading array[index] into the processor's cache, without waiting for it."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        builder.call(function, [address, word(0), word(3), word(1)])

    return numba.void(array, index), build


prefetch: Any = intrinsic(_prefetch)
