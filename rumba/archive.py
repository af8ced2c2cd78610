"""Runs on disk. `docs/files.md` describes the format: a zip of arrays and a JSON header."""

import csv
import datetime
import io
import json
import numbers
import os
import re
import secrets
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
from scipy import sparse

from . import _checks, _lattice
from ._checks import Array, Sparse
from ._labels import Labels
from ._packing import NEW
from ._store import Store, Tree
from .errors import LimitError
from .fiber import Fiber
from .run import REASONS, Run

VERSION = 1
_CSC = ("data", "indices", "indptr")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Yield a file that takes the place of `path` only once it is whole."""
    path = Path(path).resolve()
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} to write {path.name} in")
    draft = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _to_json(label: Any) -> Any:
    """A label as JSON. One of a type not listed here is saved as its text."""
    if isinstance(label, np.number | np.bool_):
        label = label.item()
    if isinstance(label, tuple):
        return {"tuple": [_to_json(part) for part in label]}
    if isinstance(label, pd.Interval):
        return {"interval": [_to_json(label.left), _to_json(label.right), label.closed]}
    if isinstance(label, datetime.date) and label is not pd.NaT:
        return {"time" if isinstance(label, datetime.datetime) else "date": label.isoformat()}
    return label if isinstance(label, str | int | float | None) else str(label)


def _from_json(label: Any) -> Any:
    if not isinstance(label, dict):
        return label
    ((kind, value),) = label.items()
    if isinstance(value, list):
        parts = tuple(map(_from_json, value))
        return {"tuple": lambda *parts: parts, "interval": pd.Interval}[kind](*parts)
    return {"time": pd.Timestamp, "date": datetime.date.fromisoformat}[kind](value)


def _narrow(array: Array) -> Array:
    """Nonnegative integers in the smallest type that holds them."""
    return array.astype(np.min_scalar_type(array.max(initial=0)))


def save(run: Run, path: str | os.PathLike[str]) -> None:
    """See `Run.save`."""
    fiber, labels, tree = run.fiber, run.fiber._labels, run._store.tree(len(run))
    header = {
        "format": "rumba run",
        "version": VERSION,
        "method": run.method,
        "settings": run._settings,
        "stopped": run.stopped,
        "seconds": run.seconds,
        "iterations": run._batches if isinstance(run._batches, int) else None,
        "labels": labels and _to_json((labels.names, labels.levels, labels.graph)),
    }
    arrays = {"x0": fiber.x0, "upper": fiber._upper, "start": run._store.root}
    matrices = {"A": fiber.sparse_A, "basis": fiber.sparse_basis, "moves": run._store.matrix}
    for name, matrix in matrices.items():
        arrays |= {f"{name}.{part}": getattr(matrix, part) for part in _CSC}
        arrays[f"{name}.shape"] = np.array(matrix.shape)
    arrays |= {"parents": _narrow(tree.parents), "lengths": _narrow(np.diff(tree.starts))}
    arrays |= {"codes": _narrow(tree.pairs[:, 0]), "times": _narrow(tree.pairs[:, 1])}
    arrays |= {"counts": run._counts, "steps": run._step_of_batch}
    arrays |= {f"state.{name}": array for name, array in run._state.items()}
    packing: Any = {"compression": zipfile.ZIP_DEFLATED, "compresslevel": 1}
    with replacing(path) as file, zipfile.ZipFile(file, "w", **packing) as archive:
        archive.writestr("header.json", json.dumps(header, indent=1))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def load(path: str | os.PathLike[str]) -> Run:
    """Read a run that `Run.save` wrote. Nothing in the file is executed."""
    name = Path(path).name
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(part.file_size for part in archive.infolist()) > 4 * _checks.MAX_RUN_BYTES:
                    raise LimitError("it unpacks to more than any run can hold")
                header = json.loads(archive.read("header.json"))
                _require(header["format"] == "rumba run", "header")
                if header["version"] <= VERSION:
                    arrays = {
                        member.removesuffix(".npy"): np.lib.format.read_array(archive.open(member))
                        for member in archive.namelist()
                        if member.endswith(".npy")
                    }
                    return _version_1(header, arrays)
        except (
            zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError,
            ValueError, LookupError, TypeError,
        ) as error:  # fmt: skip
            raise ValueError(f"{name} is truncated, damaged or not a saved run: {error}") from None
    raise ValueError(
        f"{name} has format version {header['version']}, newer than the version {VERSION} that "
        "this rumba reads; upgrade rumba"
    )


def _require(holds: Any, part: str) -> None:
    if not holds:
        raise ValueError(f"its {part} cannot be right")


def _version_1(header: dict[str, Any], arrays: dict[str, Array]) -> Run:
    """Check all that a kernel will index with, since kernels check nothing."""

    def whole(name: str) -> Array:
        return _checks.integers(arrays[name], name, nonnegative=True)

    def matrix(name: str) -> Sparse:
        parts = tuple(_checks.integers(arrays[f"{name}.{part}"], name) for part in _CSC)
        result = sparse.csc_array(parts, tuple(whole(f"{name}.shape")))
        result.check_format(full_check=True)
        return result

    A, basis, moves = matrix("A"), matrix("basis"), matrix("moves")
    _require(not _lattice.strays(A, basis) and not _lattice.strays(A, moves), "moves")
    labels = Labels(*_from_json(header["labels"])) if header["labels"] else None
    upper = _checks.vector(whole("upper"), "upper", A.shape[1])
    fiber = Fiber._of(A, whole("x0"), upper, basis, labels)

    parents, counts, steps = whole("parents"), whole("counts"), whole("steps")
    starts = np.append(0, whole("lengths").cumsum())
    pairs = np.column_stack([whole("codes"), whole("times")])
    _require((parents < np.arange(len(parents)).clip(1)).all(), "parents")
    _require(len(starts) == len(parents) + 1 and starts.min() == starts[1] == 0, "lengths")
    _require(pairs.shape == (starts[-1], 2) and (pairs[:, 0] < 2 * moves.shape[1]).all(), "codes")
    store = Store(fiber._member(arrays["start"], "start"), moves)
    store.extend(Tree(parents, starts, pairs))
    _require(counts.shape == (len(steps), 5) and header["stopped"] in REASONS, "diagnostics")
    _require(len(store) == len(parents) == 1 + counts[:, NEW].sum(), "points")
    state = {n.removeprefix("state."): a for n, a in arrays.items() if n.startswith("state.")}
    about = [header[key] for key in ("method", "settings", "stopped", "seconds")]
    return Run(fiber, store, counts, header["iterations"] or steps, *about, state)  # type: ignore


def _as_text(label: str) -> str:
    """A spreadsheet takes a cell that starts with = + - or @ for a formula, unless ' is first."""
    label = re.sub(r";(?=\s*[-=+@])", ";'", label)  # in some countries, a cell starts there
    return "'" + label if label.lstrip()[:1] in "=+-@" or label[:1] in "\t\r\n" else label


def to_csv(run: Run, path: str | os.PathLike[str]) -> None:
    """See `Run.to_csv`."""
    labels = run.fiber._labels
    cells = labels.cells() if labels else [(f"x{cell}",) for cell in range(len(run.fiber.x0))]
    if labels and all(isinstance(level, numbers.Real) for level in cells[0]):
        names = [f"x[{' '.join(map(str, cell))}]" for cell in cells]  # 1/2 would become a date
    else:
        names = [_as_text(" / ".join(map(str, cell))) for cell in cells]
    with replacing(path) as file:
        text = io.StringIO()
        csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n").writerow(names)
        file.write(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))
        for piece in run._pieces():
            line = ",".join(["%d"] * piece.shape[1]) + "\n"
            file.write((line * len(piece) % tuple(piece.ravel().tolist())).encode())
