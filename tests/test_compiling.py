"""The first minute: compiling is announced, and needs no place to write."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import rumba
from rumba._base import compiled, compiling

PACKAGE = Path(rumba.__file__).parent


def python(program, **environment):
    command = [sys.executable, "-c", program]
    result = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result


@pytest.mark.slow
def test_with_nowhere_to_write_it_compiles_and_says_so_once():
    """Permissions do not bind root, so this takes away numba's ways of finding a folder."""
    result = python("""
import numba.core.caching
numba.core.caching.CacheImpl._locator_classes = []
import rumba
run = rumba.sample(rumba.datasets.fiber("salaries"), rng=0)
rumba.sample(run.fiber, rng=1)
print(len(run))
""")
    assert int(result.stdout) == len(rumba.sample(rumba.datasets.fiber("salaries"), rng=0))
    assert result.stderr.splitlines() == [compiling.NOTICE]


@pytest.mark.slow
def test_a_first_explorer_shows_the_notice_and_progress_false_is_silent(tmp_path):
    program = """
import rumba
explorer = rumba.explore(rumba.datasets.fiber("salaries"), size=65)
print(explorer._status.value, len(explorer.image.value) > 0, sep="\\n")
explorer.wait()
print("compiling" in explorer._status.value)
rumba.exact_test(explorer.fiber, progress=False)
"""
    result = python(program, NUMBA_CACHE_DIR=str(tmp_path))
    assert result.stdout.splitlines() == [compiling.NOTICE, "True", "False"] and not result.stderr


def test_the_cache_notices_every_file_whose_helpers_other_files_use():
    sources = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    shared = set()
    for path, source in sources.items():
        for name in re.findall(r"^@helper\ndef ([a-z]\w*)", source, re.M):
            use = rf"\b{path.stem}\.{name}\(|\b{path.stem} import (?:\([^)]*|.*)\b{name}\b"
            if any(re.search(use, other) for where, other in sources.items() if where != path):
                shared.add(path.relative_to(PACKAGE).as_posix())
    assert "_base/random.py" in shared and shared <= set(compiled.SHARED_HELPERS)
