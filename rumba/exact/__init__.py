"""Exact conditional tests of goodness of fit. `docs/exact-tests.md` gives the methods."""

from .exact import ExactTest, exact_test

__all__ = ["ExactTest", "exact_test"]
