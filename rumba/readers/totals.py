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
) -> list[int]:
    """The positions of the cells that are not totals. A total's count may be None."""
    levels = {(axis, level) for key in keys for axis, level in enumerate(key)}
    sure = {pair for pair in levels if _SURE.fullmatch(str(pair[1]).lower())}
    maybe = {pair for pair in levels - sure if _MAYBE.fullmatch(str(pair[1]).lower())}
    if not sure and not maybe:
        return list(range(len(keys)))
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
                "it, or if it is a real level, rename it or read the file with totals=False"
            )
    return [i for i in range(len(keys)) if i not in sums]


def _sums(
    keys: Sequence[Key], counts: Sequence[int | None], totals: set[tuple[int, Hashable]]
) -> dict[int, int]:
    """What each total should be. Beside a total's label, a blank one also means "any"."""
    fixed = {
        i: tuple(a for a, level in enumerate(key) if level != "" and (a, level) not in totals)
        for i, key in enumerate(keys)
        if not totals.isdisjoint(enumerate(key))
    }
    sums: Counter[tuple[Key, Key]] = Counter()
    for axes in set(fixed.values()):
        for i, key in enumerate(keys):
            if i not in fixed:
                sums[axes, tuple(key[a] for a in axes)] += counts[i] or 0
    return {i: sums[axes, tuple(keys[i][a] for a in axes)] for i, axes in fixed.items()}
