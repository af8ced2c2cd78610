"""Files that are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from .reading import user_path
from .types import FilePath

MAX_STEM = 100  # characters of a draft's name; file systems allow about 255 bytes


@contextmanager
def replacing(given: FilePath) -> Iterator[IO[bytes]]:
    """Yield a file that takes the place of this one only once it is whole.

    A pipe or a device is written to, and never replaced.
    """
    path = user_path(given)
    if path.exists() and not (path.is_file() or path.is_dir()):
        with path.open("wb") as pipe:
            yield pipe
        return
    path = path.resolve()
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} to write {path.name} in")
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder")
    draft = path.with_name(f".{path.name[:MAX_STEM]}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
