"""Files and pandas objects as labelled counts. `docs/files.md` shows the forms.

A file goes through these stages, which `table` strings together:

text, workbooks, large        bytes to rows of cells
aligned, printed, flat        tables that R and pandas print, to rows or to entries
grids, crosstabs, layouts     rows to entries: each a cell's levels, and its count as text
counts, totals, entries       entries to a Series

`frames` does the same for what Python holds. Other folders use the names below, and `text.decode`.
"""

from .frames import TableLike, read_any
from .table import read_table

__all__ = ["TableLike", "read_any", "read_table"]
