"""Exact conditional tests.

`exact` chooses between `network` and `montecarlo`, which both give a `tails.Tail`.
`model` and `statistics` say what is measured, and `result` and `picture` show it.
"""

from .exact import exact_test
from .result import ExactTest

__all__ = ["ExactTest", "exact_test"]
