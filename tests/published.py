"""Random tables in the forms of textbooks and statistical offices. The benchmarks share this.

Each form takes a generator, and gives rows of cells and the right count of each cell that is not 0.
"""

import itertools
import warnings
from collections import Counter

import numpy as np
import pandas as pd

from rumba import Fiber


def words(rng, n):
    return ["".join(letters) for letters in rng.choice(list("abdefgiklopruvz"), (n, 8))]


def codes(rng, n):
    start, step = [(0, 1), (1, 1), (10, 10), (2019, 1)][rng.integers(4)]
    return [str(start + step * i) for i in range(n)]


def factors(rng, least, most, kinds=(words, codes)):
    """The names of some factors, and every combination of their levels."""
    n = rng.integers(least, most + 1)
    levels = [kinds[rng.integers(len(kinds))](rng, rng.integers(2, 4)) for _ in range(n)]
    return words(rng, n), list(itertools.product(*levels))


def counts(rng, shape):
    return rng.poisson(rng.choice([1, 3, 10, 100]) * rng.gamma(4, 0.25, shape))


def as_csv(rows, sep=","):
    return "".join(sep.join(map(str, row)) + "\n" for row in rows)


def cells_of(fiber):
    pairs = zip(itertools.product(*fiber.axes.values()), fiber.x0.tolist(), strict=True)
    return {tuple(map(str, cell)): n for cell, n in pairs if n}


def wide(names, keys, across, table):
    rows = [[*key, *line] for key, line in zip(keys, table, strict=True)]
    right = {(*keys[i], across[j]): int(n) for (i, j), n in np.ndenumerate(table) if n}
    return [[*names, *across], *rows], right


def people(rng, keys):
    return [keys[i] for i in rng.permutation(max(rng.integers(12, 80), 2 * len(keys))) % len(keys)]


def crosstab(rng):
    keys, across = [(w,) for w in words(rng, rng.integers(2, 11))], words(rng, rng.integers(2, 6))
    return wide(words(rng, 1), keys, across, counts(rng, (len(keys), len(across))))


def stratified(rng):
    (names, keys), across = factors(rng, 2, 2, [words]), words(rng, rng.integers(2, 5))
    return wide(names, keys, across, counts(rng, (len(keys), len(across))))


def long(rng):
    name = rng.choice(["count", "Freq", "n", *words(rng, 1)])
    names, keys = factors(rng, 2, 3, [words] if len(name) > 5 else [words, codes])
    right = dict(zip(keys, counts(rng, len(keys)).tolist(), strict=True))
    rows = [[*names, name], *([*key, n] for key, n in right.items())]
    if len(name) <= 5 and rng.integers(2):
        rows = [row[-1:] + row[:-1] for row in rows]
    return rows, {key: n for key, n in right.items() if n}


def observations(rng):
    names, keys = factors(rng, 2, 3, [words])
    return [names, *(rows := people(rng, keys))], Counter(rows)


def coded_outcome(rng):
    (names, keys), outcome = factors(rng, 1, 2), codes(rng, rng.integers(2, 4))
    rows = [(*key, rng.choice(outcome).item()) for key in people(rng, keys)]
    prefix, first = rng.choice(["", "P"]), rng.choice([1, 101])
    lines = [[f"{prefix}{i}", *row] for i, row in enumerate(rows, first)]
    return [
        [rng.choice(["patient", "id", *words(rng, 1)]), *names, *words(rng, 1)],
        *lines,
    ], Counter(rows)


def coded_factors(rng):
    (names, keys), across = factors(rng, 1, 3, [codes]), words(rng, rng.integers(2, 4))
    return wide(names, keys, across, counts(rng, (len(keys), len(across))))


def events_of_trials(rng):
    names, keys = factors(rng, 1, 2)
    table = counts(rng, (len(keys), 2)) + 1
    rows, right = wide(names, keys, ["yes", "no"], table)
    rows[0][-2:] = *words(rng, 1), rng.choice(["n", "N", "total", "trials", "size"])
    for row in rows[1:]:
        row[-1] += row[-2]
    return rows, right


def subtotals(rng):
    across, label = words(rng, rng.integers(2, 4)), rng.choice(["{} total", "Total {}", "Subtotal"])
    rows, right, sums = [[*words(rng, 1), *across]], {}, 0
    for region in words(rng, rng.integers(2, 5)):
        keys = [(f"{region}{i}",) for i in range(rng.integers(2, 5))]
        (_, *block), cells = wide([], keys, across, table := counts(rng, (len(keys), len(across))))
        rows += [*block, [label.format(region), *table.sum(0)]]
        right, sums = right | cells, sums + table.sum(0)
    rows += [["Total", *sums]] * rng.integers(2)
    if rng.integers(2):
        rows = [[*rows[0], "Total"], *([*row, sum(row[1:])] for row in rows[1:])]
    return rows, right


def nested_labels(rng):
    """Each region has a code or a country beside it, which is no axis."""
    rows, right = crosstab(rng)
    n, place = len(rows) - 1, rng.integers(2)
    outer = [codes(rng, n), np.repeat(words(rng, n), rng.integers(1, 3) if n > 2 else 1)[:n]][place]
    rows = [[label, *row] for label, row in zip([*words(rng, 1), *outer], rows, strict=True)]
    if rng.integers(2):
        header, *body = rows
        pairs = ((row, j) for row in body for j in range(2, len(header)))
        rows = [[*header[:2], "kind", "n"], *([*row[:2], header[j], row[j]] for row, j in pairs)]
    return rows, right


def numbered_within_groups(rng):
    arms, outcome = words(rng, rng.integers(2, 4)), rng.choice([0, 1]) + np.arange(2)
    keys = list(itertools.product(arms, range(1, rng.integers(5, 20))))
    rows = [(arm, i, str(rng.choice(outcome))) for arm, i in keys]
    rows[0], rows[1] = (*keys[0], str(outcome[0])), (*keys[1], str(outcome[1]))
    return [words(rng, 3), *rows], Counter((arm, result) for arm, _, result in rows)


def spare_numbers(rng):
    rows, right = crosstab(rng)
    name, place = rng.choice(["Code", "area id", "dose (mg)", "score"]), rng.integers(1, 4)
    for row, cell in zip(rows, [name, *codes(rng, len(rows) - 1)], strict=True):
        row.insert(place, cell)
    return rows, right


def hidden_cells(rng):
    (header, *rows), _ = crosstab(rng)
    rows.append(["Total", *np.sum([row[1:] for row in rows], axis=0)])
    rows, mark = [[*row, sum(row[1:])] for row in rows], rng.choice(["x", "*", "..", "<5", "[c]"])
    for row, column in itertools.product(rows[: rng.integers(2, len(rows))], (1, 2)):
        row[column] = mark
    return [[*header, "Total"], *rows], None


ORDINARY = {form.__name__: form for form in (crosstab, stratified, long, observations)}
DOUBTFUL = {
    form.__name__: form
    for form in (coded_outcome, coded_factors, events_of_trials, subtotals, hidden_cells)
} | {"one space": observations}
DOUBTFUL |= {f.__name__: f for f in (nested_labels, numbered_within_groups, spare_numbers)}


def attempt(table, **options):
    """The fiber or None, and all that was said."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            fiber = Fiber.from_table(table, [], **options)
        except ValueError as error:
            return None, str(error)
    return fiber, " ".join(str(note.message) for note in notes)


def sources(rows, folder, rng, form):
    """The rows as a file, and as the frame that pandas reads from it."""
    path, sep = folder / "table.txt", " " if form == "one space" else rng.choice(list(",;\t"))
    path.write_text(as_csv(rows, sep))
    return [path] if form == "one space" else [path, pd.read_csv(path, sep=sep)]


def needless_warnings(form, folder, seeds):
    noisy = total = 0
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        rows, right = ORDINARY[form](rng)
        for source in sources(rows, folder, rng, form):
            fiber, message = attempt(source)
            assert message or cells_of(fiber) == right, rows
            noisy, total = noisy + bool(message), total + 1
    return noisy, total
