"""A layered network whose paths are the points of a fiber.

Fill in the cells one at a time. All that the later cells need to know is what is left of u, so
partial points that leave the same remainder share a *node*. An *arc* gives the next cell a value.
The network is often thousands of times smaller than the fiber. This is the network algorithm of
Mehta and Patel (1983), for any A.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from .._base.checks import SAFE_SUM
from .._base.clock import Deadline
from .._base.types import Array
from .filling import Filling, fan_out, joint_names, numbered

Term: TypeAlias = Callable[[int, Array], Array]  # a number for each of a cell's values
PIECE = 500_000  # numbers in one piece of points, which is 4 MB
MAX_WIDTH = 8_000_000  # arcs in one layer; with the budget of arcs, this caps the memory
ROW_WORK, ROWS_PER_ARC = 300, 12  # an open row costs so many arcs; so many at a node cost one


class Layer(NamedTuple):
    """The arcs that fill one cell, in order of the node that they leave."""

    cell: int
    fans: Array  # node → how many arcs leave it, which is at least 1
    targets: Array
    values: Array

    @property
    def starts(self) -> Array:
        """Where each node's arcs begin."""
        return self.fans.cumsum() - self.fans


class Trellis:
    """Every arc lies on a whole path. Lists of arrays have a number for each arc of each layer."""

    def __init__(self, layers: list[Layer], deadline: Deadline) -> None:
        self.layers, self.deadline = layers, deadline

    @cached_property
    def _ways(self) -> list[Array]:
        """How many paths lead from each node to the end, in Python integers where need be."""
        ways = [np.ones(1, np.int64)]
        for layer in reversed(self.layers):
            self.deadline.check()
            is_huge = int(ways[-1].max(initial=0)) * len(layer.values) > SAFE_SUM
            onward = ways[-1].astype(object) if is_huge else ways[-1]
            ways.append(np.add.reduceat(onward[layer.targets], layer.starts))
        return ways[::-1]

    @property
    def size(self) -> int:
        """The number of points."""
        return int(self._ways[0].sum())

    def extremes(self) -> Array:
        """The least and the greatest value of each cell, as two rows."""
        layers = sorted(self.layers, key=lambda layer: layer.cell)
        return np.array([[layer.values.min(), layer.values.max()] for layer in layers]).T

    def pieces(self) -> Iterator[Array]:
        """The points as the rows of arrays. Path number r is found from the counts of paths."""
        size, rows = self.size, max(1, PIECE // len(self.layers))
        before = [  # how many paths go through the layer's earlier arcs
            np.append(0, ways[layer.targets].cumsum()).astype(np.int64)
            for layer, ways in zip(self.layers, self._ways[1:], strict=True)
        ]
        firsts = [paths[layer.starts] for layer, paths in zip(self.layers, before, strict=True)]
        for first in range(0, size, rows):
            self.deadline.check(first / size)
            ranks = np.arange(first, min(first + rows, size))
            nodes, points = 0 * ranks, np.empty((len(ranks), len(self.layers)), np.int64)
            for layer, paths, at_node in zip(self.layers, before, firsts, strict=True):
                ranks += at_node[nodes]
                arcs = np.searchsorted(paths, ranks, side="right") - 1
                ranks -= paths[arcs]
                points[:, layer.cell], nodes = layer.values[arcs], layer.targets[arcs]
            yield points

    def along(self, term: Term) -> list[Array]:
        """A term's number on each arc."""
        numbers = []
        for layer in self.layers:
            self.deadline.check()
            numbers.append(term(layer.cell, layer.values))
        return numbers

    def ahead(self, numbers: list[Array], join: np.ufunc) -> list[Array]:
        """For each node, the join over its paths to the end of the numbers' sum along them."""
        totals = [np.zeros(1)]
        for layer, own in zip(self.layers[::-1], numbers[::-1], strict=True):
            self.deadline.check()
            totals.append(join.reduceat(own + totals[-1][layer.targets], layer.starts))
        return totals[::-1]

    def chances(self, logs: list[Array]) -> tuple[list[Array], float]:
        """Each arc's log chance of being taken from its node, and the log of the total weight.

        A path's weight is the exponential of the sum of `logs` along it.
        """
        chances, mass = [], np.zeros(1)
        for layer, own in zip(self.layers[::-1], logs[::-1], strict=True):
            self.deadline.check()
            onward, starts = own + mass[layer.targets], layer.starts
            mass = np.maximum.reduceat(onward, starts)
            onward -= mass.repeat(layer.fans)
            rest = np.log(np.add.reduceat(np.exp(onward), starts))
            chances.append(onward - rest.repeat(layer.fans))
            mass += rest
        return chances[::-1], float(mass[0])

    def mean(self, chances: list[Array], numbers: list[Array]) -> float:
        """The mean over the paths of the sum of the numbers."""
        means = np.zeros(1)
        for layer, logs, own in zip(self.layers[::-1], chances[::-1], numbers[::-1], strict=True):
            means = np.add.reduceat(np.exp(logs) * (own + means[layer.targets]), layer.starts)
        return float(means[0])

    def walk(self, chances: list[Array], n: int, rng: np.random.Generator) -> Iterator[Array]:
        """The arcs of n independent random paths, a layer at a time."""
        nodes = np.zeros(n, np.int64)
        for layer, logs in zip(self.layers, chances, strict=True):
            self.deadline.check()
            arcs = layer.starts[nodes]
            if len(logs) > len(layer.fans):  # some node has a choice
                running, last = np.append(0, np.exp(logs).cumsum()), arcs + layer.fans[nodes] - 1
                arcs = np.searchsorted(running, running[arcs] + rng.random(n), side="right") - 1
                arcs = np.minimum(arcs, last)
            nodes = layer.targets[arcs]
            yield arcs

    def sampler(self, log_weight: Term, rng: np.random.Generator) -> Callable[[int], Array]:
        """A function that draws n points independently, in proportion to their weights."""
        chances = self.chances(self.along(log_weight))[0]

        def draw(n: int) -> Array:
            points = np.empty((n, len(self.layers)), np.int64)
            for layer, arcs in zip(self.layers, self.walk(chances, n, rng), strict=True):
                points[:, layer.cell] = layer.values[arcs]
            return points

        return draw


def build(filling: Filling, budget: float, ahead: float, deadline: Deadline) -> Trellis | None:
    """The trellis, or None if its work, counted in arcs, would pass the budget.

    To give up early, the share `ahead` of the later layers is taken to cost as much as this one.
    """
    left, layers, nodes = filling.start(), [], 1
    for place, cell in enumerate(filling.order):
        deadline.check()
        low, fans = filling.choices(left, place, nodes)
        arcs = fans.sum(dtype=float)
        work = arcs + len(left) * (ROW_WORK + nodes / ROWS_PER_ARC)
        budget -= work
        width = arcs * max(len(left) / ROWS_PER_ARC, 1)
        if width > MAX_WIDTH or ahead * work * (len(filling.order) - place - 1) > budget:
            return None
        sources, values = fan_out(low, fans)
        left = filling.after(left, place, sources, values)
        targets, kept = numbered(joint_names(left.values(), len(values)))
        left, nodes = {row: rest[kept] for row, rest in left.items()}, len(kept)
        layers.append(Layer(cell, fans, targets, values))
    return Trellis(_without_dead_ends(layers, nodes), deadline)


def of_points(points: Array, deadline: Deadline) -> Trellis:
    """A trellis in which each of these points has a path to itself."""
    n, cells = points.shape
    first, later, onward = np.full(min(n, 1), n), np.ones(n, np.int64), np.arange(n)
    layers = [
        Layer(cell, later if cell else first, onward if cell < cells - 1 else 0 * onward, values)
        for cell, values in enumerate(points.T)
    ]
    return Trellis(layers, deadline)


def _without_dead_ends(layers: list[Layer], ends: int) -> list[Layer]:
    """Go back from the end, drop the arcs to nodes that no arc leaves, and number nodes anew."""
    is_alive = np.ones(ends, bool)
    for place in reversed(range(len(layers))):
        cell, fans, targets, values = layers[place]
        if not is_alive.all():
            is_kept = is_alive[targets]
            fans = np.diff(np.append(0, is_kept.cumsum())[fans.cumsum()], prepend=0)
            targets, values = (is_alive.cumsum() - 1)[targets[is_kept]], values[is_kept]
        is_alive = fans > 0
        layers[place] = Layer(cell, fans[is_alive], targets, values)
    return layers
