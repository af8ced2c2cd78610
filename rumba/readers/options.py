"""The keywords of `read_table`, which documents them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from .._base import checks


@dataclass(frozen=True)
class Options:
    """What the user has said about a table. None leaves a matter to the reader."""

    layout: str | None = None
    count: Hashable | None = None
    axes: Sequence[Hashable] | None = None
    header: bool | int | None = None
    row_labels: int | None = None
    totals: bool | None = None
    dashes: str | None = None
    missing: str | None = None
    thousands: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        checks.choice(self.layout, "layout", (None, "crosstab", "long", "observations"))
        checks.choice(self.thousands, "thousands", (None, ",", "."))
        checks.choice(self.dashes, "dashes", (None, "zero", "structural"))
        checks.choice(self.missing, "missing", (None, "drop", "keep"))
