"""The compiled half of the point store: fingerprints, the hash table and packed points.

A point is stored as an earlier point, its parent, plus a few (code, times) pairs, where a code
names a signed move. A pair takes one 32-bit word, and two more if it is taken several times. So a
point's size does not depend on the number of cells.

A point's fingerprint is two sums Σ w_c (x_c − root_c) modulo 2⁶⁴ with pseudo-random weights,
so a move changes it by one addition each. For random weights, two different points share all
128 bits with probability 2⁻¹²⁸ · 4ᵉ, where 2ᵉ is the largest power of two that divides their
whole difference: under 10⁻¹³ for any pair among 10⁸ points whose cells differ by less than 2¹⁵.
"""

from typing import NamedTuple

import numpy as np

from .._base.compiled import helper, kernel
from .._base.moves import Moves, shift
from .._base.random import GOLDEN
from .._base.types import Array

COUNTS = ("proposals", "hits", "distinct", "new_in_step", "new")  # kept for each batch
PROPOSALS, HITS, DISTINCT, NEW_IN_STEP, NEW = range(len(COUNTS))
MAX_LOAD = 0.75  # of the hash table; a fuller one has long searches
TAG_BITS = np.uint64(32)  # the upper half of a slot
WORDS_PER_PAIR = 3  # at most
POINT_WORK = 20  # the rough cost of storing or decoding a point


class Points(NamedTuple):
    """The points found so far, in arrays with room to grow."""

    size: Array  # one number: how many there are
    slots: Array  # open addressing; a slot holds 32 bits of hash, then the point's index + 1
    keys: Array  # point → its fingerprint
    parents: Array
    ends: Array  # point → where its words end
    words: Array
    seen: Array  # point → the last batch that hit it, counting from 1


@helper
def _tag(low: np.uint64, high: np.uint64) -> np.uint64:
    return ((low ^ high) * GOLDEN) >> TAG_BITS


@helper
def _home(slots: Array, tag: np.uint64) -> np.uint64:
    return (tag * np.uint64(len(slots))) >> TAG_BITS


@helper
def _probe(points: Points, low: np.uint64, high: np.uint64) -> tuple[int, np.uint64]:
    """The index of the point with this fingerprint, or −1, and its slot."""
    tag = _tag(low, high)
    at = _home(points.slots, tag)
    while points.slots[at]:
        if points.slots[at] >> TAG_BITS == tag:
            index = np.uint32(points.slots[at] - np.uint64(1))
            held = index < len(points.keys)  # not if another thread has since grown the store
            if held and points.keys[index, 0] == low and points.keys[index, 1] == high:
                return int(np.int64(index)), at
        at = (at + np.uint64(1)) & np.uint64(len(points.slots) - 1)
    return -1, at


@kernel(work=lambda *_: POINT_WORK)
def find(points: Points, key: Array) -> int:
    """The index of the point with this fingerprint, or −1."""
    return _probe(points, key[0], key[1])[0]


@kernel(work=lambda old, new: len(old))
def rehash(old: Array, new: Array) -> None:
    """Enter the slots of `old` into a larger, empty table."""
    for slot in old:
        if slot:
            at = _home(new, slot >> TAG_BITS)
            while new[at]:
                at = (at + np.uint64(1)) & np.uint64(len(new) - 1)
            new[at] = slot


@helper
def has_room(points: Points, more: int, pairs: int) -> bool:
    """Whether `more` further points, of `pairs` pairs in all, are sure to fit."""
    size = points.size[0]
    rows = min(len(points.keys), len(points.parents), len(points.ends), len(points.seen))
    words = points.ends[size - 1] + WORDS_PER_PAIR * pairs
    return size + more <= min(rows, MAX_LOAD * len(points.slots)) and words <= len(points.words)


@helper
def _get_pair(words: Array, at: int) -> tuple[int, int, int]:
    """A code, its times, and where the next pair begins."""
    token = int(np.int64(words[at]))
    if token & 1:
        return token >> 1, int(np.int64(words[at + 1]) << 32 | np.int64(words[at + 2])), at + 3
    return token >> 1, 1, at + 1


@helper
def add(points: Points, moves: Moves, parent: int, pairs: Array) -> int:
    """The index of point `parent` plus these (code, times) pairs. It is stored if it is new."""
    low, high = points.keys[parent, 0], points.keys[parent, 1]
    for i in range(len(pairs)):
        code, times = np.uint64(pairs[i, 0]), np.uint64(pairs[i, 1])
        low += times * moves.keys[code, 0]
        high += times * moves.keys[code, 1]
    index, slot = _probe(points, low, high)
    if index < 0:
        index = points.size[0]
        points.size[0] += 1
        row = np.uint64(index)
        points.slots[slot] = _tag(low, high) << TAG_BITS | np.uint64(index + 1)
        points.keys[row, 0], points.keys[row, 1] = low, high
        points.parents[row], points.seen[row] = parent, 0
        at = int(np.int64(points.ends[np.uint64(max(index - 1, 0))]))
        for i in range(len(pairs)):
            code, times = pairs[i, 0], pairs[i, 1]
            points.words[np.uint64(at)] = 2 * code + (times != 1)
            if times != 1:
                points.words[at + 1], points.words[at + 2] = divmod(times, 2**32)
            at += 1 if times == 1 else 3
        points.ends[row] = at
    return index


@helper
def tally(points: Points, index: int, batch: int, first_batch: int, counts: Array) -> bool:
    """Count a hit in `batch`, whose step began with `first_batch`. Is it the first there?"""
    last = points.seen[np.uint64(index)]
    points.seen[np.uint64(index)] = batch
    counts[HITS] += 1
    counts[DISTINCT] += last != batch
    counts[NEW_IN_STEP] += last < first_batch
    return last != batch


@helper
def walk(points: Points, moves: Moves, x: Array, here: int, there: int) -> int:
    """Turn x from point `here` into point `there`, by way of their common ancestor.

    Returns the length of the way. Sums on the way may wrap around; the last is still exact.
    """
    length = 0
    while here != there:
        point, sign = (here, -1) if here > there else (there, 1)
        at = int(np.int64(points.ends[point - 1]))
        while at < points.ends[point]:
            code, times, at = _get_pair(points.words, at)
            shift(moves, code, sign * times, x)
        if sign < 0:
            here = int(np.int64(points.parents[point]))
        else:
            there = int(np.int64(points.parents[point]))
        length += 1
    return length


@kernel(work=lambda points, moves, x, wanted, out: out.size + POINT_WORK * len(out))
def decode(points: Points, moves: Moves, x: Array, wanted: Array, out: Array) -> None:
    """Write the `wanted` points to the rows of `out`, walking x on from the root."""
    for row, there in enumerate(wanted):
        walk(points, moves, x, wanted[row - 1] if row else 0, there)
        for cell in range(len(x)):
            out[row, cell] = x[cell]


@kernel(work=lambda points, starts, pairs: pairs.size)
def unpack(points: Points, starts: Array, pairs: Array) -> None:
    """Write the pairs of point i to pairs[starts[i]:starts[i + 1]]."""
    at, n = 0, 0
    for point in range(len(starts) - 1):
        while at < points.ends[point]:
            pairs[n, 0], pairs[n, 1], at = _get_pair(points.words, at)
            n += 1
        starts[point + 1] = n


@kernel(work=lambda points, moves, parents, *_: POINT_WORK * len(parents))
def repack(
    points: Points, moves: Moves, parents: Array, starts: Array, pairs: Array, to: Array, first: int
) -> int:
    """Add unpacked points from `first` on while they fit, and note in `to` where each went."""
    for point in range(first, len(parents)):
        own = pairs[starts[point] : starts[point + 1]]
        if not has_room(points, 1, len(own)):
            return point
        to[point] = add(points, moves, to[parents[point]], own)
    return len(parents)
