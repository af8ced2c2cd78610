"""The errors that callers may need to tell apart. Each is a `ValueError`."""


class EmptyFiberError(ValueError):
    """The fiber has no point, and that is proven.

    Examples
    --------
    >>> rumba.Fiber([2, 4], u=[7])
    Traceback (most recent call last):
    rumba.errors.EmptyFiberError: ...
    """


class UnboundedFiberError(ValueError):
    """The fiber has infinitely many points, and that is proven.

    Examples
    --------
    >>> rumba.Fiber([1, -1], [0, 0]).enumerate()
    Traceback (most recent call last):
    rumba.errors.UnboundedFiberError: ...
    """


class UndecidedError(ValueError):
    """An exact search ran out of time or of digits before it had an answer.

    Examples
    --------
    >>> rumba.count(rumba.datasets.latin_squares(7), "enumerate", max_seconds=0.01)
    Traceback (most recent call last):
    rumba.errors.UndecidedError: ...
    """


class LimitError(ValueError):
    """The request is past a limit: the caller's own, or one that protects the machine.

    Examples
    --------
    >>> rumba.datasets.fiber("salaries").enumerate(limit=10)
    Traceback (most recent call last):
    rumba.errors.LimitError: ...
    """
