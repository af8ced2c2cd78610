"""A search for the whole fiber, with nothing to tune. `docs/discover.md` explains the method.

It works in rounds. In each, every new point is tried with the basis and with the moves whose
Gamma posterior promises most. When no new point is waiting, a pass goes over the known points:
each is tried with moves that are still untested, and is the start of excursions that may leave the
polytope. An excursion that ends on a new point becomes a move.
"""

from typing import Any, Self

import numpy as np
from scipy import sparse

from . import _checks, _expansion, _lattice, _pool, _solve
from ._checks import INT64_MAX, Array, Seed, Sparse
from ._expansion import (
    BATCHES,
    EXCURSIONS,
    FRESH,
    LAST_FIND,
    PASS_END,
    PATHS,
    REPEATS,
    TOP,
    VISITS,
    Frontier,
    Guide,
)  # fmt: skip
from ._packing import PROPOSALS
from ._search import Search, restore
from ._store import Store, grow, signed_moves
from .errors import LimitError
from .fiber import Fiber, check_fiber
from .run import Run

MAX_POINTS, MAX_SECONDS = 5_000_000, 60.0
MAX_LEARNED = 5_000  # moves, beyond the basis and the pool
FAVOURITES = 128  # the most moves, beyond the basis, that stay in use
PRIOR = (0.5, 50.0)  # a move's chance of a new point starts as Gamma(shape, rate)
WORTHWHILE = 1e-4  # a move stays in use while its chance may be above this
SMALL_MODEL, LARGE_MODEL = 1_000, 10_000  # cells; see `_widen`

# What is known of each move.
_LEDGER = np.dtype([("tries", np.float64), ("swept", np.bool_), ("pooled", np.int64)])


class Discovery(Search):
    """The search behind `discover`."""

    def __init__(
        self,
        fiber: Fiber,
        *,
        max_points: int = MAX_POINTS,
        max_seconds: float = MAX_SECONDS,
        rng: Seed = None,
    ) -> None:
        check_fiber(fiber)
        if fiber._moves.values.max(initial=0) > 2**50:
            raise LimitError("a move has an entry past 2**50, so sums of moves could overflow")
        self.fiber, moves = fiber, fiber.sparse_basis.shape[1]
        self._settings: dict[str, Any] = {
            "max_points": _checks.count(max_points, "max_points"),
            "max_seconds": _checks.positive(max_seconds, "max_seconds"),
            "rng": int(rng) if isinstance(rng, int | np.integer) else None,
        }
        self._store = Store(fiber.x0.copy(), fiber.sparse_basis, fiber._moves)
        self._clock = np.zeros(_expansion.CLOCK_FIELDS, np.int64)
        self._random = _checks.generator(rng).bit_generator.random_raw(2)
        self._x, self._counts = fiber.x0.copy(), np.zeros(5, np.int64)
        self._stack, self._log = np.zeros((1, 2), np.uint32), np.zeros((0, 5), np.int64)
        self._paths = np.zeros((512, _expansion.PATH), np.int32)
        self._wins, self._ledger = np.zeros(moves, np.int64), np.zeros(moves, _LEDGER)
        self._codes = self._generator().permutation(2 * moves).astype(np.uint32)
        self._stage = np.zeros(2, np.int64)  # how often the pool was widened, and its dimension
        self._guide = self._new_guide()
        self._clock[[TOP, _expansion.BATCH_SIZE, _expansion.ROUND_END]] = 1, 500, INT64_MAX
        self._advance(0)  # compile now, so that `seconds` is searching alone

    _SAVED = ("clock", "random", "counts", "paths", "wins", "ledger", "codes", "stage")

    @classmethod
    def _resuming(cls, run: Run, budget: dict[str, Any]) -> Self:
        if unknown := budget.keys() - {"max_points", "max_seconds"}:
            raise ValueError(f"a run of discover resumes with a new budget, not {sorted(unknown)}")
        search = cls(run.fiber, **run.settings | budget)
        search._store = store = run._store.prefix(len(run))
        moves = store.matrix.shape[1]
        search._wins, search._ledger = np.zeros(moves, np.int64), np.zeros(moves, _LEDGER)
        search._codes = np.zeros(len(run._state.get("codes", ())), np.uint32)
        search._stack = np.zeros((len(run._state.get("stack", ())), 2), np.uint32)
        for name in cls._SAVED:
            known = len(run._state.get(name, ())) if name in ("wins", "ledger") else None
            below = max(2 * moves, 1) if name == "codes" else None
            restore(getattr(search, f"_{name}")[:known], run, name, below)
        restore(search._stack, run, "stack")
        restore(store.seen[: len(run)], run, "seen")
        clock = search._clock
        if not (
            clock.min() >= 0
            and clock[_expansion.FOUND_HERE] < max(clock[TOP], 1) <= max(len(search._stack), 1)
            and search._stack[:, 0].max(initial=clock[_expansion.HERE]) < len(run)
            and clock[PASS_END] <= len(run)
            and clock[FRESH] <= len(search._codes)
            and clock[PATHS] <= len(search._paths)
            and clock[BATCHES] <= len(run._counts)
        ):
            raise ValueError("this run cannot be resumed: its saved 'clock' is damaged")
        search._x, search._guide = run[int(clock[_expansion.HERE])], search._new_guide()
        search._log, search._seconds = run._counts[: clock[BATCHES]].copy(), run.seconds
        search._stopped = "saturated" if run.stopped == "saturated" else None
        return search

    def _generator(self) -> np.random.Generator:
        return np.random.default_rng([*self._random.tolist(), len(self._store)])

    def _advance(self, most: int) -> int:
        frontier = Frontier(
            self._clock, self._random, self._x, self._counts, self._stack, self._codes,
            self._wins, self._paths,
        )  # fmt: skip
        store = self._store
        return _expansion.advance(frontier, self._guide, store.points, store.moves, self._log, most)

    def _slice(self) -> None:
        store, most = self._store, self._settings["max_points"]
        if len(store) >= most:
            self._stopped = "max_points"
        elif self._seconds >= self._settings["max_seconds"]:
            self._stopped = "max_seconds"
        elif store.nbytes + self._stack.nbytes > _checks.MAX_RUN_BYTES:
            self._stopped = "memory limit"
        else:
            more = min(most - len(store), 4096) + _expansion.BRANCH
            store.reserve(more, more // 4 + _expansion.PATH)
            grow(self, "_stack", int(self._clock[TOP]) + more + 1)
            grow(self, "_log", int(self._clock[BATCHES]) + 100)
            if self._advance(most) == _expansion.ROUND_OVER:
                self._next_round()

    def _next_round(self) -> None:
        clock, size = self._clock, len(self._store)
        fresh, tries = self._codes[: clock[FRESH]] // 2, self._ledger["tries"]
        tries[self._codes // 2] += 2 * clock[_expansion.TRIES] / max(len(self._codes), 1)
        tries[fresh] += 2 * clock[_expansion.OLD_TRIES] / max(len(fresh), 1)
        clock[[_expansion.TRIES, _expansion.OLD_TRIES]] = 0
        self._learn()
        if not clock[TOP] and clock[VISITS] >= clock[PASS_END] * (clock[REPEATS] + 1):
            self._ledger["swept"][fresh] = True
            if not self._widen() and self._is_saturated():
                self._stopped = "saturated"
                return
            repeats = 1 + 5000 // size if len(self._guide.cells) else 0
            clock[[VISITS, PASS_END, REPEATS]] = 0, size, repeats
        self._choose_moves()
        clock[_expansion.ROUND_END] = size + max(size // 2, 200)

    def _is_saturated(self) -> bool:
        """Whether the excursions since the last find outnumber all earlier ones, and are many."""
        before = self._clock[LAST_FIND]
        enough = max(
            100_000 if before else 20_000, 2000 * self._stage[1], 4 * len(self._store), before
        )
        return not len(self._guide.cells) or self._clock[EXCURSIONS] - before >= enough

    def _choose_moves(self) -> None:
        """Thompson sampling: rank the moves by one draw each from their posteriors."""
        rng, basis = self._generator(), self.fiber.sparse_basis.shape[1]
        chance = rng.gamma(PRIOR[0] + self._wins) / (PRIOR[1] + self._ledger["tries"])
        ranked = basis + np.argsort(-chance[basis:], kind="stable")
        fresh = ranked[~self._ledger["swept"][ranked]][: 4 + 1_000_000 // len(self._store)]
        proven = (self._wins[ranked] > 0) & (chance[ranked] > WORTHWHILE) & ~np.isin(ranked, fresh)
        groups = [fresh, np.append(np.arange(basis), ranked[proven][:FAVOURITES])]
        codes = [rng.permutation(np.append(2 * group, 2 * group + 1)) for group in groups]
        self._clock[FRESH], self._stack[:, 1] = 0, 0
        self._codes = np.concatenate(codes).astype(np.uint32)
        self._clock[FRESH] = len(codes[0])

    def _register(self, moves: Sparse) -> Array:
        """The index of each of these moves in the store, to which the unknown ones are added."""
        known = self._store.matrix.shape[1]
        names = np.append(_pool.names(self._store.moves), _pool.names(signed_moves(moves)))
        _, first, which = np.unique(names, return_index=True, return_inverse=True)
        new = np.sort(first[first >= known])
        self._store.add_moves(moves[:, new - known])
        more = known + len(new) - len(self._wins)
        ledger = np.append(self._ledger, np.zeros(more, _LEDGER))
        self._wins, self._ledger = np.append(self._wins, np.zeros(more, np.int64)), ledger
        first = first[which[known:]]
        return np.where(first < known, first, known + np.searchsorted(new, first))

    def _learned(self) -> Sparse:
        """The sum of each path that led to a new point."""
        paths, matrix = self._paths[: self._clock[PATHS]], self._store.matrix
        path, place = np.nonzero(paths >= 0)
        codes = paths[path, place].astype(np.int64)
        signs = sparse.csc_array(
            (1 - codes % 2 * 2, (codes // 2, path)), (matrix.shape[1], len(paths))
        )
        return _checks.matrix(matrix @ signs, "moves")

    def _learn(self) -> None:
        learned = (self._ledger["pooled"][self.fiber.sparse_basis.shape[1] :] == 0).sum()
        if self._clock[PATHS] and learned < MAX_LEARNED:
            indices = self._register(self._learned())
            np.add.at(self._wins, indices, 1)
        self._clock[PATHS] = 0

    def _widen(self) -> bool:
        """Build the pool when the moves in hand first fail, and say whether that was done.

        The pool is best grown from a reduced basis for the cells that can move at all. That costs
        seconds for a model that is not small, so there a pool from the given basis is tried first.
        """
        fiber, stage = self.fiber, self._stage[0]
        basis, cells = fiber.sparse_basis, len(fiber.x0)
        if stage == 2 or (
            stage == 1 and (cells > LARGE_MODEL or len(self._store) > self._clock[PASS_END])
        ):
            return False
        thorough = stage == 1 or cells <= SMALL_MODEL
        if thorough:
            is_open = _solve.open_cells(fiber.sparse_A, fiber.x0, fiber._upper, self._moved())
            units = sparse.eye_array(cells, dtype=np.int64, format="csc")[:, is_open]
            basis = _lattice.kernel_basis(fiber.sparse_A, within=units)
        pool = _pool.short_moves(basis)
        indices = self._register(pool[:, _pool.lengths(pool) < 2.0**100])
        self._ledger["pooled"] = 0
        self._ledger["pooled"][indices] = np.arange(1, len(indices) + 1)
        self._guide = self._new_guide()
        self._stage[:] = 1 + thorough, basis.shape[1]
        return True

    def _moved(self) -> Array:
        """A mask of cells that differ between the points found."""
        return abs(self._store.matrix).astype(float) @ self._wins > 0

    def _new_guide(self) -> Guide:
        rank = self._ledger["pooled"]
        pool = np.flatnonzero(rank)[np.argsort(rank[rank > 0])]
        return _expansion.new_guide(self.fiber._upper, *_pool.by_cell(self._store.matrix, pool))

    def _share_done(self) -> float:
        budget = self._settings
        return max(len(self._store) / budget["max_points"], self._seconds / budget["max_seconds"])

    def _snapshot(self, stopped: str) -> Run:
        counts = self._log[: self._clock[BATCHES]]
        if self._counts[PROPOSALS]:
            counts = np.vstack([counts, self._counts])
        state = {name: getattr(self, f"_{name}").copy() for name in self._SAVED}
        state["stack"] = self._stack[: self._clock[TOP]].copy()
        state["seen"] = self._store.seen[: len(self._store)].copy()
        basis = np.arange(len(self._wins)) < self.fiber.sparse_basis.shape[1]
        state["kept"] = np.flatnonzero(basis | (self._wins > 0))
        return Run(
            self.fiber, self._store, counts, _expansion.ITERATIONS, "discover", self._settings,
            stopped, self._seconds, state,
        )  # fmt: skip


def discover(
    fiber: Fiber,
    max_points: int = MAX_POINTS,
    max_seconds: float = MAX_SECONDS,
    rng: Seed = None,
    *,
    progress: bool = True,
) -> Run:
    """Find as much of a fiber as the budget allows, and all of it if possible.

    `run.stopped` says why the search ended: "max_points", "max_seconds", or "saturated" when a long
    search found nothing new. Saturation is evidence, not proof: `Fiber.enumerate` gives proof. The
    points are not a sample from any distribution. `run.moves` holds the basis and the moves that
    opened new ground. An interrupt returns the run so far, with a warning.
    """
    search = Discovery(fiber, max_points=max_points, max_seconds=max_seconds, rng=rng)
    return search._finish_or_keep(progress)
