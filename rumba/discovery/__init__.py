"""`discover`, a search for the whole fiber with nothing to tune.

`discovery` chooses the moves for each round, and `expansion` is the compiled loop.
"""

from .discovery import Discovery, discover

__all__ = ["Discovery", "discover"]
