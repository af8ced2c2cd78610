"""Files and pandas objects as labelled counts. `docs/files.md` states the rules.

Every source first becomes a `Grid`, which is a table's named columns:

text, large, workbooks        bytes to rows of cells
headers, crosstabs            rows to a grid, with one row of column labels or with several
aligned, printed, flat        tables that R and pandas print, to a grid
frames                        a DataFrame or a Series to a grid

One set of rules then turns a grid into a table:

layouts                       which columns hold levels, and which hold counts
entries, totals               a list of cells with their counts; which of them are totals
tabulation                    that list as an array
rivals                        other readings that fit, which get a warning

`cells` and `options` serve both stages. Other folders use only the names below.
"""

from .frames import read_pandas
from .table import read_file, read_table

__all__ = ["read_file", "read_pandas", "read_table"]
