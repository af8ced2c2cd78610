"""Files and pandas objects as labelled counts. `docs/files.md` shows the forms.

Other folders use the names below, and `sheets.decode` for text in any encoding.
"""

from .frames import TableLike, counts_and_labels
from .table import read_table

__all__ = ["TableLike", "counts_and_labels", "read_table"]
