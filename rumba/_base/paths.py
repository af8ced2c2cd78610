"""Users' paths."""

import os
from pathlib import Path

from .types import FilePath


def user_path(path: FilePath) -> Path:
    """A path in which a leading ~ is the home folder. A name such as "~draft.csv" stays as it is."""
    return Path(os.path.expanduser(path))
