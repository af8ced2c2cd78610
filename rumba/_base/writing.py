"""Files that are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from .reading import user_path
from .types import FilePath

MAX_STEM = 100  # characters of a draft's name; file systems allow about 255 bytes


@contextmanager
def replacing(path: FilePath) -> Iterator[IO[bytes]]:
    """Yield a file that takes the place of `path` only once it is whole."""
    with replacing_together([path]) as (file,):
        yield file


@contextmanager
def replacing_together(given: Sequence[FilePath]) -> Iterator[list[IO[bytes]]]:
    """Yield files that take the places of these only once all are whole.

    The first file is away while the others are renamed. So a failure then leaves a set that
    cannot be read, and never a mixed one. A pipe or a device is written to, and never replaced.
    """
    paths = [user_path(path) for path in given]
    if any(path.exists() and not (path.is_file() or path.is_dir()) for path in paths):
        with ExitStack() as stack:
            yield [stack.enter_context(path.open("wb")) for path in paths]
        return
    paths = [path.resolve() for path in paths]
    for path in paths:
        if not path.parent.is_dir():
            raise FileNotFoundError(f"there is no folder {path.parent} to write {path.name} in")
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder")
    drafts = [_beside(path, "part") for path in paths]
    try:
        with ExitStack() as stack:
            files: list[IO[bytes]] = [stack.enter_context(draft.open("xb")) for draft in drafts]
            yield files
            for file, path in zip(files, paths, strict=True):
                file.flush()
                os.fsync(file.fileno())
                if path.exists():
                    shutil.copymode(path, file.name)
        _rename(drafts, paths)
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name[:MAX_STEM]}.{secrets.token_hex(4)}.{suffix}")


def _rename(drafts: list[Path], paths: list[Path]) -> None:
    """Several old files are first moved aside. If a renaming fails, those before it are undone."""
    aside = {path: _beside(path, "old") for path in paths if path.exists() and len(paths) > 1}
    renamings = [*aside.items(), *zip(drafts[::-1], paths[::-1], strict=True)]
    for done, (source, target) in enumerate(renamings):
        try:
            os.replace(source, target)
        except BaseException:
            for before, after in reversed(renamings[:done]):
                os.replace(after, before)
            raise
    for kept in aside.values():
        kept.unlink()
