"""Total rows and columns, which are checked and never counted as data."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence

Key = tuple[Hashable, ...]

_SURE = re.compile(
    r"((grand|row|col(umn)?|sub)[ _.-]?)?(totals?|totale|totaal|sum|summe|somme|gesamt)"
    r"(:| ?\(.*\))?|insgesamt|[σ∑]|合計|合计|итого|всего"
)
_MAYBE = re.compile(r"all|overall|margin|.*\btotals?\b.*")  # these can also be real levels


def may_be_total(level: Hashable) -> bool:
    """Whether this is a name that totals go by."""
    return bool(_SURE.fullmatch(str(level).lower()) or _MAYBE.fullmatch(str(level).lower()))


def data_cells(
    keys: Sequence[Key], counts: Sequence[int | None], place: Callable[[int], str]
) -> tuple[list[int], list[int]]:
    """The positions of the cells that are not totals, and of the blank ones that a total covers.

    A blank count is None.
    """
    levels = {(axis, level) for key in keys for axis, level in enumerate(key)}
    sure = {pair for pair in levels if _SURE.fullmatch(str(pair[1]).lower())}
    maybe = {pair for pair in levels - sure if _MAYBE.fullmatch(str(pair[1]).lower())}
    if not sure and not maybe:
        return list(range(len(keys))), []
    for pair in sorted(maybe, key=str):
        sums = _sums(keys, counts, sure | maybe)
        hits = [counts[i] == total for i, total in sums.items() if keys[i][pair[0]] == pair[1]]
        if 2 * sum(hits) < len(hits):
            maybe.remove(pair)
    sums = _sums(keys, counts, sure | maybe)
    for i, total in sums.items():
        if counts[i] not in (None, total):
            raise ValueError(
                f"{place(i)} is a total of {counts[i]}, but its cells add up to {total}; correct "
                "it, or if it is a real level, pass totals=False"
            )
    data = [i for i in range(len(keys)) if i not in sums]
    covers = [_fixed(keys[i], sure | maybe) for i in sums if counts[i] is not None]
    checked, shapes = set(covers), {tuple(axis for axis, _ in cover) for cover in covers}
    blanks = [i for i in data if counts[i] is None]
    return data, [
        i for i in blanks if any(tuple((a, keys[i][a]) for a in axes) in checked for axes in shapes)
    ]


def _fixed(key: Key, totals: set[tuple[int, Hashable]]) -> tuple[tuple[int, Hashable], ...]:
    """The axes and levels that a total keeps. Beside its label, a blank one also means "any"."""
    return tuple(pair for pair in enumerate(key) if pair[1] != "" and pair not in totals)


def _sums(
    keys: Sequence[Key], counts: Sequence[int | None], totals: set[tuple[int, Hashable]]
) -> dict[int, int]:
    """What each total should be."""
    fixed = {
        i: tuple(axis for axis, _ in _fixed(key, totals))
        for i, key in enumerate(keys)
        if not totals.isdisjoint(enumerate(key))
    }
    sums: Counter[tuple[Key, Key]] = Counter()
    for axes in set(fixed.values()):
        for i, key in enumerate(keys):
            if i not in fixed:
                sums[axes, tuple(key[a] for a in axes)] += counts[i] or 0
    return {i: sums[axes, tuple(keys[i][a] for a in axes)] for i, axes in fixed.items()}
