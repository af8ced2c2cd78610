"""Random tables, and the forms in which pandas and R write them. The benchmarks share this."""

import numpy as np
import pandas as pd

NAMES = ["arm", "result", "site", "year"]
LEVELS = {
    "words": [["drug", "placebo", "none"], ["better", "same", "worse"],
              ["north", "south", "east"], ["early", "late", "never"]],
    "spaces": [["new drug", "old drug", "no drug"], ["much better", "same", "a bit worse"],
               ["far north", "south", "near east"], ["first half", "second half", "never"]],
    "numbers": [["1", "2", "3"], ["0", "1", "2"], ["10", "20", "30"], ["2020", "2021", "2022"]],
    "accents": [["groß", "klein", "süß"], ["égal", "mieux", "pire"],
                ["Köln", "Nîmes", "Århus"], ["été", "hiver", "öfter"]],
}  # fmt: skip


def random_table(axes, levels, seed):
    """A Series with two or three levels an axis, and counts of one to four digits."""
    rng = np.random.default_rng(seed)
    chosen = [options[: rng.integers(2, 4)] for options in LEVELS[levels][:axes]]
    index = pd.MultiIndex.from_product(chosen, names=NAMES[:axes])
    return pd.Series(rng.integers(0, 10 ** rng.integers(1, 5, len(index))), index, name="count")


def across(table, layers):
    """The table with its last axes across, and the levels in their order."""
    frame = table.unstack(list(range(-layers, 0)))
    down = table.index.droplevel(list(range(-layers, 0))).unique()
    top = table.index.droplevel(list(range(table.index.nlevels - layers))).unique()
    return frame.loc[down, top]


def is_same(found, table):
    """Whether a reading has the table's counts under the table's labels."""
    if set(found.index.names) == set(table.index.names):
        found = found.reorder_levels(table.index.names)
    return list(found.items()) == list(table.items())
