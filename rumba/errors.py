"""The errors that callers may need to tell apart. Each is a `ValueError`."""


class EmptyFiberError(ValueError):
    """The fiber has no point, and that is proven."""


class UnboundedFiberError(ValueError):
    """The fiber has infinitely many points, and that is proven."""


class UndecidedError(ValueError):
    """An exact search ran out of time or of digits before it had an answer."""


class LimitError(ValueError):
    """The request is past a limit: the caller's own, or one that protects the machine."""
