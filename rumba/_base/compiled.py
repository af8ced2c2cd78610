"""How the hot loops are compiled.

Kernels take only arrays and numbers, never a numpy Generator (an interrupt while numba unpacks
one can crash the process). They allocate nothing, release the GIL, keep all state in their
arguments and return within milliseconds, so that Python can interrupt between two calls.

An index cast to `np.uint64` spares numba its test for a negative one, in loops where that shows.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic, register_jitable

F = TypeVar("F", bound=Callable[..., Any])

WORK_PER_CALL = 4_000_000  # a kernel returns after about so many simple operations

# numba's cache notices edits to a kernel's own file only. Naming each cache entry after the
# files that hold shared helpers makes it notice those too.
SHARED_HELPERS = (
    "_base/compiled.py",
    "_base/random.py",
    "fiber/moves.py",
    "run/packing.py",
    "inference/penalty.py",
)
_PACKAGE = Path(__file__).parents[1]
_STAMP = zlib.crc32(b"".join((_PACKAGE / name).read_bytes() for name in SHARED_HELPERS))

# Without `_nrt`, numba's reference counts, passing a tuple of arrays to a helper costs nothing.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk if there is a place to write."""
    function.__qualname__ += f"_{_STAMP:x}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # as in a read-only install with no home folder
        return numba.njit(**_OPTIONS)(function)


def helper(function: F) -> F:
    """Compile a function that only kernels call, into its callers."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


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
trailing_zeros: Any = numbers.trailing_zeros  # of a word, in one instruction
