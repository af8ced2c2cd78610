"""Algorithms 1 to 3 as one compiled loop that can pause after any proposal.

`rumba.plain` is the same algorithm as the paper prints it. This one draws from the same
distribution without ever touching all K moves or all M cells for a proposal:

- 2K independent Poisson counts are one Poisson total, dealt out in proportion to the rates.
- With one β for all moves, the rates are in proportion to the prior α plus the credits. So a move
  is picked from the prior's alias table or from an urn that holds a ball for each credit.
- Moves are sparse, so only the cells that a proposal touches are tested.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import INT64_MAX
from .._base.compiled import WORK_PER_CALL, helper, kernel
from .._base.moves import Moves, outside, shift
from .._base.random import SMALL_MEAN, below, gamma, poisson, uniform
from .._base.types import Array
from ..run import packing
from ..run.packing import COUNTS, NEW, PROPOSALS, Points

PAUSED, FULL, OVERFLOW = range(3)  # why the loop returned
URN, TABLE, DIRECT = range(3)  # how a batch draws its coefficients
RULES = (None, "new", "batch")  # the values of `learn_from`
NEW_TO_RUN = RULES.index("new")
SPARE_PAIRS = 200  # a Poisson total that is dealt out passes 2 × codes + this with chance < 1e-60
URN_BALLS, URN_BALLS_PER_CODE = 4096, 8  # the urn's size, which is part of a saved state
BATCH_WORK, DRAW_WORK = 50, 10  # rough costs of beginning a batch, and of one random draw

# Fields of the clock.
BATCHES = 0  # batches finished
DRAWN = 1  # proposals made in all
CENTRE = 2  # index of this step's centre
FIRST_NEW = 3  # index of the first point that this step found
CREDITED = 4  # draws credited in this step: β − β₀
BALLS = 5  # Σ(α − α₀); the urn is of use only while it can hold them all
USABLE = 6  # BALLS when this batch began
MODE = 7
CLOCK_FIELDS = 8


class Plan(NamedTuple):
    """What stays fixed during a run. Arrays over moves are indexed by code."""

    samples: Array  # J, repeated as often as needed
    iterations: int
    alpha0: Array
    beta0: Array
    alpha_sum: float
    one_beta: bool
    pi: float
    rule: int
    draw: bool
    upper: Array
    reach: int  # the largest entry of a move


class State(NamedTuple):
    """With the store, all that is needed to resume."""

    clock: Array
    random: Array
    centre: Array
    counts: Array  # of the batch under way
    credits: Array  # α − α₀
    urn: Array
    rates: Array  # of the batch under way, unless it draws from the urn
    total: Array  # one number: their sum


class Scratch(NamedTuple):
    """Working space."""

    change: Array  # all zero between proposals
    pairs: Array  # (code, times) of the latest proposal
    length: Array  # one number: how many pairs that has
    cuts: Array  # two alias tables: for the prior, and for this batch
    aliases: Array
    queue: Array
    chosen: Array  # one number: the next centre, or −1 for equation (1)


def first_state(plan: Plan, centre: Array, random: Array) -> State:
    """The state before the first proposal."""
    codes = len(plan.alpha0)
    clock = np.zeros(CLOCK_FIELDS, np.int64)
    clock[FIRST_NEW] = 1
    return State(
        clock=clock,
        random=random,
        centre=centre.copy(),
        counts=np.zeros(len(COUNTS), np.int64),
        credits=np.zeros(codes, np.int64),
        urn=np.zeros(URN_BALLS + URN_BALLS_PER_CODE * codes, np.uint32),
        rates=np.zeros(codes),
        total=np.zeros(1),
    )


def scratch(plan: Plan, cells: int) -> Scratch:
    """Working space for this plan."""
    codes = len(plan.alpha0)
    return Scratch(
        change=np.zeros(cells, np.int64),
        pairs=np.empty((2 * codes + SPARE_PAIRS, 2), np.int64),
        length=np.zeros(1, np.int64),
        cuts=np.full((2, codes), np.nan),
        aliases=np.empty((2, codes), np.uint32),
        queue=np.empty(codes, np.int64),
        chosen=np.full(1, -1),
    )


@helper
def _alias_table(weights: Array, total: float, cuts: Array, aliases: Array, queue: Array) -> None:
    """Walker's table: column i stands for i below its cut, and for its alias above."""
    light, heavy = 0, len(weights)
    for i in range(len(weights)):
        cuts[i], aliases[i] = weights[i] / total * len(weights), i
        if cuts[i] < 1:
            queue[light] = i
            light += 1
        else:
            heavy -= 1
            queue[heavy] = i
    while light > 0 and heavy < len(weights):
        small, large = queue[light - 1], queue[heavy]
        aliases[small] = large
        cuts[large] -= 1 - cuts[small]
        if cuts[large] < 1:
            queue[light - 1] = large
            heavy += 1
        else:
            light -= 1


@helper
def _begin_step(plan: Plan, state: State, points: Points, moves: Moves, centre: int) -> None:
    """Move the centre, by equation (1) if none is given, and go back to the prior."""
    clock, size = state.clock, points.size[0]
    if centre < 0:
        recent = size > clock[FIRST_NEW] and uniform(state.random) < plan.pi
        first = clock[FIRST_NEW] if recent else 0
        centre = first + below(state.random, size - first)
    packing.walk(points, moves, state.centre, clock[CENTRE], centre)
    clock[CENTRE], clock[FIRST_NEW], clock[CREDITED], clock[BALLS] = centre, size, 0, 0
    state.credits[:] = 0


@helper
def _begin_batch(plan: Plan, state: State) -> None:
    """Fix the rates for a batch, and choose how to draw from them."""
    clock, codes = state.clock, len(plan.alpha0)
    if codes and plan.one_beta and not plan.draw and clock[BALLS] <= len(state.urn):
        state.total[0] = (plan.alpha_sum + clock[BALLS]) / (plan.beta0[0] + clock[CREDITED])
        clock[MODE], clock[USABLE] = URN, clock[BALLS]
        if state.total[0] <= max(SMALL_MEAN, codes):
            return
    state.total[0] = 0
    for code in range(codes):
        shape = plan.alpha0[code] + state.credits[code]
        if plan.draw:
            shape = gamma(state.random, shape)
        state.rates[code] = shape / (plan.beta0[code] + clock[CREDITED])
        state.total[0] += state.rates[code]
    clock[MODE], clock[USABLE] = (
        TABLE if 0 < state.total[0] <= max(SMALL_MEAN, codes) else DIRECT,
        0,
    )


@helper
def _deal(plan: Plan, state: State, space: Scratch) -> int:
    """Deal a Poisson total out to the moves, as `space.pairs`. Returns that total."""
    mode, balls, codes = np.uint64(state.clock[MODE]), state.clock[USABLE], len(plan.alpha0)
    n = min(poisson(state.random, state.total[0]), len(space.pairs))
    mass, columns = balls + plan.alpha_sum, codes / plan.alpha_sum
    for i in range(np.uint64(n)):
        u = uniform(state.random) * mass
        ball = state.urn[np.uint64(min(int(u), len(state.urn) - 1))]
        place = max(u - balls, 0.0) * columns
        column = min(int(place), codes - 1)
        alias = space.aliases[mode, np.uint64(column)]
        code = column if place - column < space.cuts[mode, np.uint64(column)] else alias
        space.pairs[i, 0], space.pairs[i, 1] = ball if u < balls else code, 1
    return n


@helper
def _draw_each(random: Array, rates: Array, pairs: Array) -> tuple[int, int]:
    """Draw every coefficient by itself. Returns the number of pairs, and the sum of all."""
    at, total = 0, 0
    for code in range(len(rates)):
        times = poisson(random, rates[code])
        if times:
            pairs[at, 0], pairs[at, 1] = code, times
            at += 1
            total += times
    return at, total


@helper
def _in_fiber(centre: Array, upper: Array, moves: Moves, change: Array, pairs: Array) -> bool:
    """Whether the centre plus these pairs is within bounds. Only touched cells are tested."""
    for i in range(len(pairs)):
        shift(moves, np.uint32(pairs[i, 0]), pairs[i, 1], change)
    missed = False
    for i in range(len(pairs)):
        code = np.uint32(pairs[i, 0])
        for entry in range(np.uint64(moves.starts[code]), np.uint64(moves.starts[code + 1])):
            cell = moves.cells[entry]
            missed |= outside(centre[cell] + change[cell], upper[cell])
            change[cell] = 0
    return not missed


@helper
def _credit(state: State, pairs: Array) -> None:
    """Update the posterior with one proposal's moves."""
    state.clock[CREDITED] += 1
    balls = state.clock[BALLS]
    for i in range(len(pairs)):
        code, times = np.uint64(pairs[i, 0]), pairs[i, 1]
        state.credits[code] += times
        if balls + times <= len(state.urn):
            for extra in range(times):
                state.urn[np.uint64(balls + extra)] = code
        balls = min(balls + times, len(state.urn) + 1)
    state.clock[BALLS] = balls


@helper
def _margins(centre: Array, upper: Array, reach: int) -> tuple[int, int]:
    """How many moves cannot take the centre out of bounds, and how many not out of 64 bits."""
    slack, peak = INT64_MAX, 0
    for cell in range(len(centre)):
        slack = min(slack, centre[cell], upper[cell] - centre[cell])
        peak = max(peak, centre[cell])
    return slack // reach, (INT64_MAX - peak) // reach


def _work_ahead(plan: Plan, state: State, *arguments: Any) -> float:
    """Roughly, what `advance` has to do to reach its goal, were the rates to stay the prior's."""
    _, moves, _, _, (batches, proposals) = arguments
    codes, size = len(plan.alpha0), float(plan.samples.mean())
    batches = min(batches - int(state.clock[BATCHES]), (proposals - int(state.clock[DRAWN])) / size)
    pairs = min(float((plan.alpha0 / plan.beta0).sum()), codes)
    each = 3 * DRAW_WORK + pairs * (1 + len(moves.cells) / max(codes, 1))
    return batches * (size * each + BATCH_WORK + codes) + len(state.centre)


@kernel(work=_work_ahead)
def advance(
    plan: Plan,
    state: State,
    points: Points,
    moves: Moves,
    space: Scratch,
    log: Array,
    goal: tuple[int, int],
) -> int:
    """Propose until the clock shows goal = (batches, proposals), or some milliseconds pass."""
    clock, counts, codes = state.clock, state.counts, len(plan.alpha0)
    centre, upper, pairs = state.centre, plan.upper, space.pairs
    harmless, exact = _margins(centre, upper, plan.reach)
    move_size = 1 + len(moves.cells) // max(codes, 1)
    if codes and math.isnan(space.cuts[URN, 0]):  # the first call
        _alias_table(plan.alpha0, plan.alpha_sum, space.cuts[URN], space.aliases[URN], space.queue)
    work, prepared = 0, False
    while clock[BATCHES] < goal[0] and clock[DRAWN] < goal[1] and work < WORK_PER_CALL:
        if clock[BATCHES] >= len(log) or not packing.has_room(points, 1, len(pairs)):
            return FULL
        iteration = clock[BATCHES] % plan.iterations
        if counts[PROPOSALS] == 0:
            if iteration == 0 and clock[BATCHES] > 0:
                _begin_step(plan, state, points, moves, space.chosen[0])
                harmless, exact = _margins(centre, upper, plan.reach)
                work += len(state.centre)
            _begin_batch(plan, state)
            prepared = False
        if not prepared:
            if clock[MODE] == TABLE:
                cuts, aliases = space.cuts[TABLE], space.aliases[TABLE]
                _alias_table(state.rates, state.total[0], cuts, aliases, space.queue)
            work += BATCH_WORK if clock[MODE] == URN else BATCH_WORK + 2 * DRAW_WORK * codes
            prepared = True

        samples = plan.samples[iteration % len(plan.samples)]
        batch, overflow = clock[BATCHES] + 1, False
        for _ in range(min(samples - counts[PROPOSALS], goal[1] - clock[DRAWN])):
            if clock[MODE] == DIRECT:
                n, total = _draw_each(state.random, state.rates, pairs)
                work += DRAW_WORK * codes
            else:
                n = total = _deal(plan, state, space)
            counts[PROPOSALS] += 1
            clock[DRAWN] += 1
            work += DRAW_WORK + n * move_size
            space.length[0], overflow = n, total > exact
            if overflow:
                break
            if total <= harmless or _in_fiber(centre, upper, moves, space.change, pairs[:n]):
                size = points.size[0]
                index = packing.add(points, moves, clock[CENTRE], pairs[:n])
                distinct = packing.tally(points, index, batch, batch - iteration, counts)
                counts[NEW] += index == size
                if plan.rule and (index == size if plan.rule == NEW_TO_RUN else distinct):
                    _credit(state, pairs[:n])
            if work > WORK_PER_CALL or not packing.has_room(points, 1, len(pairs)):
                break
        if counts[PROPOSALS] == samples:
            for column in range(len(counts)):
                log[clock[BATCHES], column], counts[column] = counts[column], 0
            clock[BATCHES] += 1
        if overflow:
            return OVERFLOW
    return PAUSED
