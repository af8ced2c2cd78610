"""All that rumba asks of numba. `compiled` loads this when a kernel is first worth compiling."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from .progress import announce_compiling

# numba's cache notices edits to a kernel's own file only. Naming each cache entry after all the
# files that say "@helper", as this one does, makes it notice those too.
_SOURCES = map(Path.read_bytes, sorted(Path(__file__).parents[1].rglob("*.py")))
_STAMP = zlib.crc32(b"".join(source for source in _SOURCES if b"@helper" in source))
# Without `_nrt`, numba's reference counts, passing a tuple of arrays to a helper costs nothing.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_INLINED: Any = _OPTIONS | {"forceinline": True}


class _Cache(FunctionCache):
    """numba's cache on disk, in which a damaged file counts as a missing one."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            code = super().load_overload(*arguments)
        except Exception:  # unpickling can raise nearly anything
            code = None
            self.flush()
        if code is None:
            announce_compiling()
        return code


def compiled(function: Any, arguments: tuple[Any, ...], helpers: list[Callable[..., Any]]) -> Any:
    """A kernel, compiled for these arguments or loaded from the cache. `helpers` is emptied."""
    while helpers:
        register_jitable(**_INLINED)(helpers.pop())
    function.__qualname__ = f"{function.__name__}_{_STAMP:x}"
    loop = numba.njit(**_OPTIONS)(function)
    try:
        loop._cache = _Cache(function)  # noqa: SLF001 (numba has no other way to choose the class)
    except RuntimeError:  # as in a read-only install with no home folder
        announce_compiling()
    loop.compile(tuple(map(loop.typeof_pyval, arguments)))
    return loop
