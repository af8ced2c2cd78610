"""Chains on any bounded fiber: lattice moves, and excursions that leave the fiber.

An excursion takes Metropolis pushes under the penalty until it is back on the fiber, and is undone
if that takes too long. Its reverse is an excursion of the same length, with detailed balance at
every push, so the law on the fiber is kept exactly. Excursions are made at random with a fixed
chance, and one that is rejected or undone counts like any other proposal: to keep only the
returns would be biased.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._base import random
from .._base.clock import Deadline, OutOfTime
from .._base.compiled import helper, kernel
from .._base.random import below, uniform
from .._base.types import Array
from . import bridges
from .annealing import Effort, Population
from .chains import CHAINS
from .interior import Interior
from .laws import Law
from .penalty import REJECTED, Penalty, Steps, attempt

PROPOSALS_PER_DIMENSION = 4  # between two draws, to begin with
START_EFFORT = Effort(particles=12, sweeps=2, pace=0.7)
START_SHARE, MAX_START_CELLS = 0.15, 3000  # of the time for annealed starts; of a model with them
PULLS = (1.0, 2.5, 4.0, 5.5, 7.0, 9.0)  # the values of β × a push's energy that are tried
LONGEST, MAX_LONGEST = 300, 300_000  # proposals in an excursion: for each push, and in all
TRIAL, MAX_TRIAL = 10_000, 3_000_000  # proposals for each of those values, at first and at most
BRIDGE_SHARE = 0.5  # further picks for `bridges`, as a share of the others
LIGHT, HEAVY = 0.1, 0.8  # shares of the work that may go to excursions


class _Plan(NamedTuple):
    """The proposal, which stays fixed while draws are kept."""

    picks: Array
    strides: Array
    pushes: int
    beta: float
    floor: float  # a push's least energy; the fiber is given the same, so that leaving is free
    longest: int
    excursions: float  # the share of proposals


class _State(NamedTuple):
    x: Array
    home: Array  # where an excursion began
    errors: Array
    random: Array
    tally: Array  # proposals made, excursions' included; and how many cells have changed


class Walks:
    """One chain from the observed point, and others from annealed starts. See `chains.Movers`."""

    may_be_stuck = True

    def __init__(
        self, interior: Interior, law: Law, deadline: Deadline, rng: np.random.Generator
    ) -> None:
        self._interior, self._deadline = interior, deadline
        self._open = np.flatnonzero(interior.is_open)
        moves = bridges.with_shortened(interior.basis, interior.moves)
        self._penalty = penalty = Penalty(interior, law, moves)
        self._picks = _with_bridges(penalty, bridges.shares(moves))
        self._states = [self._state(x, rng) for x in _starts(interior, penalty, deadline, rng)]
        self._trial, self._retuned = TRIAL, 0
        self.first_thin = PROPOSALS_PER_DIMENSION * (1 + interior.dimension)
        self._tune()

    def _state(self, x: Array, rng: np.random.Generator) -> _State:
        errors, tally = np.zeros(self._penalty.rows.shape[0], np.int64), np.zeros(2, np.int64)
        return _State(*map(random.apart, (x, x, errors, random.stream(rng), tally)))

    def _plan(self, pull: float, excursions: float) -> _Plan:
        penalty = self._penalty
        costs = penalty.costs[: penalty.pushes]
        floor = float(costs[costs > 0].min()) if costs.any() else 1.0
        longest = min(LONGEST * penalty.pushes, MAX_LONGEST)
        beta = pull / floor
        return _Plan(
            self._picks, penalty.strides(beta), penalty.pushes, beta, floor, longest, excursions
        )

    def _try(self, plan: _Plan) -> tuple[float, float]:
        """Cells changed for each unit of work, and the work of one proposal."""
        work = changed = proposals = 0
        unused = np.empty((1, len(self._interior.is_open)), np.int64)
        while work < self._trial and (self._deadline.left or not proposals):
            state, more = self._states[proposals % len(self._states)], 1 + proposals // 2
            if work:
                more = min(more, 1 + (self._trial - work) * proposals // work)
            state.tally[:] = 0
            _run(self._penalty.steps, plan, state, more, self._open, unused)
            work, changed = work + state.tally[0], changed + state.tally[1]
            proposals += more
        return changed / work, work / proposals

    def _tune(self) -> None:
        """Choose the β whose excursions change most, and give them a share of the work."""
        trials = {pull: self._try(self._plan(pull, 1.0)) for pull in PULLS}
        pull = max(PULLS[::-1], key=lambda pull: trials[pull][0])
        yield_of_excursions, length = trials[pull]
        share = 1.0
        if len(self._penalty.picks):
            yield_of_moves = self._try(self._plan(pull, 0.0))[0]
            # If the chains are not mixing, moves may be circling in a small part of the fiber.
            are_useful = yield_of_excursions * 4**self._retuned > yield_of_moves
            share = HEAVY if are_useful else LIGHT
        chance = share / (share + (1 - share) * length)
        self._proposal = self._plan(pull, chance)
        self.cost = 1 + chance * (length - 1)

    def retune(self) -> None:
        """Tune again, with longer trials, because the chains have not mixed."""
        self._trial, self._retuned = min(3 * self._trial, MAX_TRIAL), self._retuned + 1
        self._tune()

    def advance(self, chain: int, thin: int, out: Array) -> int:
        """Write every `thin`-th state into `out`, which is all zero. Return the changes made."""
        if len(self._open) < out.shape[1]:
            out[:] = self._interior.fiber.x0
        return _run(self._penalty.steps, self._proposal, self._states[chain], thin, self._open, out)


def _with_bridges(penalty: Penalty, shares: Array) -> Array:
    """The penalty's picks, and more for the moves that have a share."""
    copies = BRIDGE_SHARE * len(penalty.picks) * shares / max(shares.sum(), 1)
    more = penalty.pushes + np.repeat(np.arange(len(shares)), np.rint(copies).astype(np.int64))
    return np.append(penalty.picks, more).astype(np.uint32)


def _starts(
    interior: Interior, penalty: Penalty, deadline: Deadline, rng: np.random.Generator
) -> list[Array]:
    """Each start is annealed on its own, so it knows nothing of the others or of the data."""
    starts = [interior.x] * CHAINS
    deadline, rng = deadline.part(START_SHARE), np.random.default_rng(rng.integers(2**63))
    with suppress(OutOfTime):
        for chain in range(1, CHAINS if len(interior.x) <= MAX_START_CELLS else 1):
            population = Population(interior, penalty, START_EFFORT, rng, deadline)
            population.explore()
            if len(population.on_fiber):
                starts[chain] = population.on_fiber[0]
    return starts


@helper
def _copy(source: Array, target: Array) -> None:
    for cell in range(len(source)):
        target[cell] = source[cell]


@helper
def _push(steps: Steps, plan: _Plan, state: _State, step: int | np.integer, energy: float) -> float:
    state.tally[0] += 1
    stride, x, errors = plan.strides[np.uint64(step)], state.x, state.errors
    return attempt(steps, step, stride, plan.beta, plan.floor, x, errors, energy, state.random)


@helper
def _excursion(steps: Steps, plan: _Plan, state: _State) -> bool:
    _copy(state.x, state.home)
    state.tally[0] += len(state.x) // 8  # for copying and comparing
    energy = 0.0
    for _ in range(plan.longest):
        after = _push(steps, plan, state, below(state.random, plan.pushes), energy)
        energy = energy if after == REJECTED else after
        if energy == 0:
            changed = 0
            for cell in range(len(state.x)):
                changed += state.x[cell] != state.home[cell]
            state.tally[1] += changed
            return changed > 0
    _copy(state.home, state.x)
    for row in range(len(state.errors)):
        state.errors[row] = 0
    return False


@kernel()
def _run(steps: Steps, plan: _Plan, state: _State, thin: int, cells: Array, out: Array) -> int:
    changes, starts = 0, steps.on_cells.starts
    for draw in range(len(out)):
        for _ in range(thin):
            if uniform(state.random) < plan.excursions:
                changes += _excursion(steps, plan, state)
                continue
            move = np.int64(plan.picks[np.uint64(below(state.random, len(plan.picks)))])
            if _push(steps, plan, state, move, 0.0) != REJECTED:
                changes += 1
                state.tally[1] += np.int64(starts[2 * move + 1] - starts[2 * move])
        for place in range(len(cells)):
            out[draw, cells[place]] = state.x[place]
    return changes
