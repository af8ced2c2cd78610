"""The paper's four diagnostic panels, drawn from a run's tables `iterations` and `steps`.

`plot` makes a whole figure. The explorer's live frames use its parts, in `panels`, and every
picture in the package gets its colours and its look from `canvas`.
"""

from .figure import PanelAxes, as_counted, plot

__all__ = ["PanelAxes", "as_counted", "plot"]
