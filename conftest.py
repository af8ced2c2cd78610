"""Compile once, before pytest's workers and the notebooks' kernels would each do so.

A kernel that had to compile would also say so, and nbval would take that for a changed output.
"""

import pytest

from rumba import warmup


def pytest_sessionstart(session: pytest.Session) -> None:
    if not hasattr(session.config, "workerinput") and session.config.getoption("numprocesses", 0):
        warmup.compile_all()


def pytest_collection_finish(session: pytest.Session) -> None:
    has_notebooks = any(item.path.suffix == ".ipynb" for item in session.items)
    if has_notebooks and not hasattr(session.config, "workerinput"):
        warmup.compile_all()
