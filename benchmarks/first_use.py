"""The README's Python lines with an empty cache, beside the first release. Needs a git clone."""

import io
import os
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from common import finish, target, timed

ROOT, RELEASE, REPEATS = Path(__file__).parents[1], "df4d607", 3
LINES = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[0]


def cold(folder: Path) -> float:
    """The seconds of a new process that imports the package in this folder."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(folder)}
        command = [sys.executable, "-c", LINES]
        options = {"env": environment, "cwd": cache, "check": True, "capture_output": True}
        return timed(subprocess.run, command, **options)[0]


archive = subprocess.check_output(["git", "archive", RELEASE, "rumba"], cwd=ROOT)
with tempfile.TemporaryDirectory() as released:
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(released)
    pairs = [(cold(ROOT), cold(Path(released))) for _ in range(REPEATS)]
ours, theirs = map(statistics.median, zip(*pairs, strict=True))
target(f"the README's lines, {ours:.1f} s ÷ {RELEASE}'s {theirs:.1f} s", ours / theirs, most=0.6)
finish()
