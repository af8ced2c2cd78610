"""What summing over a fiber and drawing from it both give: the tail beyond the observed table."""

from typing import NamedTuple

from .._base.types import Array


class Tail(NamedTuple):
    """The chance of a statistic at least as large as the observed one."""

    method: str
    pvalue: float
    tied: float  # the part of it that is from ties
    error: float
    is_upper_limit: bool
    is_constant: bool  # whether every table seen was a tie
    tables: int  # listed or drawn
    effective: float | None
    excess: Array  # for the picture: values of the statistic less the observed one
    chances: Array  # of those values
    doubt: str | None = None  # why the p-value cannot be trusted
    stopped: str | None = None  # what cut the work short
