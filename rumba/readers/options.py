"""The keywords of `read_table`, which documents them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from .._base import checks


@dataclass(frozen=True)
class Options:
    """What the user has said about a table. None leaves a matter to the reader."""

    layout: str | None = None
    count: Hashable | list[Hashable] | None = None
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
    trials: Hashable | None = None

    def __post_init__(self) -> None:
        checks.choice(self.layout, "layout", (None, "crosstab", "long", "observations"))
        checks.choice(self.thousands, "thousands", (None, ",", "."))
        checks.choice(self.dashes, "dashes", (None, "zero", "structural"))
        checks.choice(self.missing, "missing", (None, "drop", "keep"))
        if self.trials is not None and self.layout in ("crosstab", "observations"):
            raise ValueError(f"trials= does not go with layout={self.layout!r}")

    @property
    def stated_layout(self) -> str | None:
        """The layout, if it is given or follows from what is."""
        implied = "long" if self.count is not None else "crosstab" if self.row_labels else None
        return "crosstab" if isinstance(self.count, list) else self.layout or implied

    @property
    def is_stated(self) -> bool:
        """Whether the user has said anything about the part that the columns play."""
        return bool(self.stated_layout) or self.axes is not None or self.trials is not None

    @property
    def adds_up(self) -> bool:
        """Whether a cell may be listed twice, since the user has said what a row is."""
        is_crosstab = self.stated_layout == "crosstab" and self.axes is None
        return self.is_stated and not is_crosstab
