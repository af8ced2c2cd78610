"""Discover the nonnegative integer points of Ax = u with the RUMBA sampler.

>>> import rumba
>>> fiber = rumba.Fiber.from_table([[8, 1, 4], [2, 9, 2]])
>>> rumba.sample(fiber, samples=100, iterations=5, steps=5, rng=0).plot()
"""

from importlib import import_module
from typing import Any

from . import datasets, paper
from .archive import load
from .discovery import discover
from .errors import EmptyFiberError, LimitError, UnboundedFiberError, UndecidedError
from .exact import ExactTest, exact_test
from .fiber import Fiber
from .fourti2 import read_4ti2, write_4ti2
from .inference import FiberSize, cell_bounds, count, draw
from .readers import read_table
from .run import Run
from .sampler import Sampler, sample
from .sweeps import sweep

# These load matplotlib, ipywidgets or sympy, so they are imported on first use.
_LAZY = {"plot": "plots", "explore": "explorer", "Explorer": "explorer", "workbench": "explorer"}
_LAZY_MODULES = ("algebra", "lessons", "plain", "reproduce")

__all__ = [
    "EmptyFiberError",
    "ExactTest",
    "Explorer",
    "Fiber",
    "FiberSize",
    "LimitError",
    "Run",
    "Sampler",
    "UnboundedFiberError",
    "UndecidedError",
    "cell_bounds",
    "count",
    "datasets",
    "discover",
    "draw",
    "exact_test",
    "explore",
    "load",
    "paper",
    "plot",
    "read_4ti2",
    "read_table",
    "sample",
    "sweep",
    "workbench",
    "write_4ti2",
]


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(f".{_LAZY[name]}", __name__), name)
    if name in _LAZY_MODULES:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module 'rumba' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_LAZY_MODULES])
