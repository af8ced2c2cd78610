"""Fibers as 4ti2 project files: `rows columns`, and then the entries."""

import os
import re
from pathlib import Path

import numpy as np

from ._base import checks
from ._base.checks import INT64_MAX
from ._base.types import Array, FilePath
from ._base.writing import replacing_together
from .fiber import Fiber, FiberLike, as_fiber
from .readers import text

_SUFFIXES = ("mat", "rhs", "zsol", "sign", "lb", "ub", "rel", "lat", "mar")
_WORDS = {  # that 4ti2 takes in place of numbers
    "ub": {"*": INT64_MAX},
    "lb": {"*": -INT64_MAX},
    "rel": {"=": 0, "==": 0, "<": 1, "<=": 1, ">": 1, ">=": 1},
    "sign": dict.fromkeys(["+", "hil", "h"], 1)
    | dict.fromkeys(["-", "-hil", "-h"], -1)
    | dict.fromkeys(["*", "free", "f"], 0)
    | dict.fromkeys(["+-", "-+", "+/-", "-/+", "graver", "g"], 2),
}
_REQUIRED = {
    "sign": (1, "other signs"),
    "lb": (0, "other lower bounds than 0 (* is no bound at all)"),
    "rel": (0, "an inequality"),
}


def _paths(stem: FilePath) -> dict[str, Path]:
    return {
        suffix: Path(f"{os.fspath(stem).removesuffix('.mat')}.{suffix}") for suffix in _SUFFIXES
    }


def _read(path: Path, words: dict[str, int] | None = None) -> Array:
    """A matrix. `words` gives the value of entries such as `*`."""
    try:
        lines = text.decode(text.contents(path)).splitlines()
    except ValueError as error:
        raise type(error)(f"{path.name}: {error}") from None
    entries = []
    for number, line in enumerate(lines, 1):
        for token in line.split():
            if words and token in words:
                entries.append(words[token])
            elif re.fullmatch(r"[-+]?\d{1,19}", token) and abs(int(token)) <= INT64_MAX:
                entries.append(int(token))
            else:
                raise ValueError(
                    f"{path.name}, line {number}: {token!r:.40} is not a 64-bit integer"
                )
    if len(entries) < 2 or min(entries[:2]) < 0:
        raise ValueError(f"{path.name} must begin with its numbers of rows and columns")
    rows, columns, *values = entries
    if len(values) != rows * columns:
        fault = "it is cut short" if len(values) < rows * columns else "it has too many"
        raise ValueError(
            f"{path.name} declares {rows} × {columns} entries, but {fault}: {len(values)}"
        )
    return np.array(values, np.int64).reshape(rows, columns)


def read_4ti2(stem: FilePath) -> Fiber:
    """Read `stem.mat` with a point in `.zsol` or a right-hand side in `.rhs`.

    Bounds come from `.ub`, and moves from `.mar` or else `.lat`. Cells are nonnegative even
    without a `.sign` file; files that ask for other signs or for inequalities are refused.
    """
    paths = _paths(stem)
    A = _read(paths["mat"])
    given = {s: _read(p, _WORDS.get(s)) for s, p in paths.items() if s != "mat" and p.exists()}
    for suffix, (wanted, otherwise) in _REQUIRED.items():
        wrong = np.flatnonzero(given.get(suffix, wanted) != wanted)
        if len(wrong):
            raise ValueError(
                f"entry {wrong[0] + 1} of {paths[suffix].name} asks for {otherwise}, "
                "but a fiber is A x = u with x ≥ 0"
            )
    if "zsol" not in given and "rhs" not in given:
        raise ValueError(f"neither {paths['zsol'].name} nor {paths['rhs'].name} exists to fix u")
    moves = given.get("mar", given.get("lat"))
    try:
        return Fiber(
            A,
            given.get("zsol"),
            u=given.get("rhs"),
            upper=given.get("ub"),
            basis=None if moves is None else moves.T,
        )
    except ValueError as error:
        raise type(error)(f"{', '.join(paths[s].name for s in ['mat', *given])}: {error}") from None


def write_4ti2(fiber: FiberLike, stem: FilePath, *, program: str = "zsolve") -> None:
    """Write a fiber for 4ti2's `zsolve`, or for `program="markov"`, which refuses a `.rhs` file.

    Both get `.mat` and `.zsol`. zsolve also gets `.rhs`, `.sign` and any `.ub`, but no `.lat`,
    which it refuses beside a `.mat`. Nothing is written if other files of that stem would then
    change what the project means.
    """
    fiber = as_fiber(fiber)
    checks.choice(program, "program", ("zsolve", "markov"))
    parts: dict[str, Array] = {"mat": fiber.A, "zsol": fiber.x0[None]}
    if program == "zsolve":
        parts |= {"rhs": fiber.u[None], "sign": np.ones_like(fiber.x0)[None]}
        if fiber.upper is not None:
            parts["ub"] = fiber.upper[None]
    elif fiber.upper is not None:
        raise ValueError("4ti2's markov takes no upper bounds; write this fiber for zsolve")
    paths = _paths(stem)
    if stale := [path.name for s, path in paths.items() if s not in parts and path.exists()]:
        raise ValueError(f"{', '.join(stale)} would be read with this fiber; choose another stem")
    with replacing_together([paths[suffix] for suffix in parts]) as files:
        for file, (suffix, rows) in zip(files, parts.items(), strict=True):
            file.write("{} {}\n".format(*rows.shape).encode())
            for row in rows.tolist():
                entries = ("*" if suffix == "ub" and v == INT64_MAX else str(v) for v in row)
                file.write(" ".join(entries).encode() + b"\n")
