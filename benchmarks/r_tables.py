"""What real R writes for tables of one to four axes, read back. Needs Rscript."""

import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

from common import finish, target

import rumba

import forms  # isort: skip  (`common` puts it on the path)

SEEDS = 3
FORMS = {  # name: the least number of axes, and R's code for the table t
    "print": (1, "print(t)"),
    "print, narrow": (1, "options(width = 30); print(t); options(width = 80)"),
    "print, no names": (1, "u <- t; names(dimnames(u)) <- rep('', length(dim(u))); print(u)"),
    "array": (1, "print(array(t, dim(t), unname(dimnames(t))))"),
    "addmargins": (1, "print(addmargins(t, quiet = TRUE))"),
    "data frame": (1, "print(as.data.frame(t))"),
    "write.table": (1, "write.table(t)"),
    "write.table, tabs": (1, "write.table(t, sep = '\\t', quote = FALSE)"),
    "write.csv": (1, "write.csv(t)"),
    "write.csv2": (1, "write.csv2(as.data.frame(t), row.names = FALSE)"),
    "ftable": (2, "print(ftable(t))"),
    "ftable, one axis down": (3, "print(ftable(t, row.vars = 1))"),
    "write.ftable": (2, "write.ftable(ftable(t))"),
    "ftable, compact": (2, "print(ftable(t), method = 'compact')"),
    "ftable, row.compact": (2, "print(ftable(t), method = 'row.compact')"),
    "ftable, col.compact": (2, "print(ftable(t), method = 'col.compact')"),
}


def program(stem: Path, axes: int) -> str:
    lines = [
        f"d <- read.csv('{stem}.csv', colClasses = c(rep('character', {axes}), 'integer'))",
        f"for (i in 1:{axes}) d[[i]] <- factor(d[[i]], unique(d[[i]]))",
        "t <- xtabs(count ~ ., d)",
    ]
    for number, (least, code) in enumerate(FORMS.values()):
        if axes >= least:
            lines.append(f"sink('{stem}-{number}.txt'); {code}; sink()")
    return "\n".join(lines) + "\n"


if not shutil.which("Rscript"):
    print("Skipped: R is not installed (Debian and Ubuntu: apt install r-base-core)")
    finish()
warnings.simplefilter("ignore")
outcomes: Counter[str] = Counter()
with tempfile.TemporaryDirectory() as folder:
    cases = list(itertools.product((1, 2, 3, 4), forms.LEVELS, range(SEEDS)))
    tables = {Path(folder, "-".join(map(str, case))): forms.random_table(*case) for case in cases}
    for stem, table in tables.items():
        table.to_csv(f"{stem}.csv")
    script = "".join(program(stem, table.index.nlevels) for stem, table in tables.items())
    environment = os.environ | {"LC_ALL": "C.UTF-8"}
    subprocess.run(["Rscript", "-"], input=script.encode(), env=environment, check=True)
    for (stem, table), (number, form) in itertools.product(tables.items(), enumerate(FORMS)):
        if (path := Path(f"{stem}-{number}.txt")).exists():
            try:
                found = rumba.read_table(path)
                outcome, detail = "right" if forms.is_same(found, table) else "misread", found
            except ValueError as error:
                outcome, detail = "refused", error
            outcomes[outcome] += 1
            if outcome != "right":
                print(f"{outcome}: {form}, {stem.name}")
                if "-v" in sys.argv:
                    print(path.read_text(encoding="utf-8"), detail, "\n")
print(dict(outcomes))
target("misread", outcomes["misread"], most=0)
finish()
