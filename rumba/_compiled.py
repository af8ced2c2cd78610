"""How the hot loops are compiled.

Kernels take only arrays and numbers, never a numpy Generator (an interrupt while numba unpacks
one can crash the process). They allocate nothing, release the GIL, keep all state in their
arguments and return within milliseconds, so that Python can interrupt between two calls.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

# numba's cache notices edits to a kernel's own file only. Naming each cache entry after the
# files that hold shared helpers makes it notice those too.
_SHARED = ("_compiled.py", "_random.py", "_packing.py")
_STAMP = zlib.crc32(b"".join(Path(__file__).with_name(name).read_bytes() for name in _SHARED))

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
