"""Fibers whose sizes and p-values are published. The benchmarks use them too."""

import itertools

import numpy as np

from rumba import Fiber, datasets, paper


def magic_squares():
    lines = [*np.kron(np.eye(4), np.ones(4)), *np.kron(np.ones(4), np.eye(4))]
    return Fiber([*lines, np.eye(4).ravel(), np.eye(4)[::-1].ravel()], np.full(16, 2))


def cubic_graphs(n=8):
    ring = [(i, (i + 1) % n) for i in range(n)]
    return Fiber.from_graph(ring + [(i, i + n // 2) for i in range(n // 2)])


def flows():
    edges = list(itertools.combinations(range(5), 2))
    return Fiber([[(v == j) - (v == i) for i, j in edges] for v in range(5)], u=[-12, -8, 9, 7, 4])


def line_sums_four():
    cube = 1 + (np.indices((3, 3, 3)).sum(axis=0) % 3 == 0)
    return Fiber.from_table(cube, [[0, 1], [0, 2], [1, 2]])


SIZES = {
    "segmented-10": (lambda: paper.segmented(10), 2_048),
    "segmented-16": (lambda: paper.segmented(16), 131_072),
    "latin-4": (lambda: datasets.latin_squares(4), 576),
    "latin-5": (lambda: datasets.latin_squares(5), 161_280),
    "line-sums-4": (line_sums_four, 3_921),
    "magic-squares": (magic_squares, 21_925),
    "cubic-graphs": (cubic_graphs, 19_355),
    "flows": (flows, 14_805),
    "czech-autoworkers": (lambda: datasets.fiber("czech-autoworkers"), 810),
    "pathologists": (lambda: datasets.fiber("pathologists"), 34_670),
    "hardy-weinberg": (lambda: datasets.fiber("hardy-weinberg"), 162_365),
    "three-by-three": (lambda: Fiber.from_table([[46, 4, 0], [0, 95, 9], [0, 0, 51]]), 1_268_792),
}


def with_margins(rows, columns, upper=None):
    """A two-way fiber, from a table that is filled greedily: the fullest columns first."""
    left, table = np.array(columns), np.zeros((len(rows), len(columns)), int)
    for row, total in zip(table, rows, strict=True):
        for column in np.argsort(-left, kind="stable"):
            row[column] = min(left[column], total - row.sum(), upper or total)
        left -= row
    assert not left.any()
    return Fiber.from_table(table, upper=upper)


CLUBS = [3, 11, 22, 12, 3, 4, 4, 4, 6, 3, 4, 5, 5, 3, 9]
EXECUTIVES = [3, 3, 2, 3, 3, 3, 4, 3, 4, 2, 3, 2, 4, 7, 5, 5, 6, 5, 5, 5, 3, 3, 4, 5, 3, 3]
# From Miller and Harrison (2013), the OEIS and LattE.
LARGE_SIZES = {
    "five-by-three": (lambda: with_margins([10, 62, 13, 11, 39], [65, 25, 45]), 239_382_173),
    "hair-eye": (lambda: datasets.fiber("hair-eye"), 1_225_914_276_768_514),
    "abortion": (lambda: datasets.fiber("abortion"), 1_919_899_782_953),
    "finches": (lambda: datasets.fiber("finches"), 67_149_106_137_567_626),
    "margins-of-two": (lambda: with_margins([2] * 12, [2] * 12, 1), 21_959_547_410_077_200),
    "executives": (
        lambda: with_margins(CLUBS, EXECUTIVES, 1),
        25533540876226059861329182058955286218365274646344655,
    ),
    "latin-6": (lambda: datasets.latin_squares(6), 812_851_200),
    "latin-7": (lambda: datasets.latin_squares(7), 61_479_419_904_000),
    "cubic-10": (lambda: cubic_graphs(10), 11_180_820),
    "cubic-12": (lambda: cubic_graphs(12), 11_555_272_575),
}


def knapsack(weights, x, upper=None):
    """How to build the fiber, and its size as a coefficient of a polynomial."""
    ways = np.zeros(np.dot(weights, x) + 1, object)
    ways[0] = 1
    for weight in weights:
        if upper:
            ways[weight:] = ways[weight:] + ways[:-weight]
        else:
            for rest in range(weight):
                ways[rest::weight] = ways[rest::weight].cumsum()
    return lambda: Fiber(weights, x, upper=upper), ways[-1]


COMPUTED_SIZES = {
    "coins": knapsack([1, 5, 10, 25, 50, 100], [5000, 0, 0, 0, 0, 0]),
    "subset-sums": knapsack([101 + 7 * i**2 % 1900 for i in range(40)], [0, 1] * 20, upper=1),
}
HUNDRED_SQUARED = (lambda: with_margins(*2 * [np.repeat(range(1, 6), 20)], 1), 2351477 * 10**425)

PVALUES = [  # data set, statistic, its observed value, the exact p-value
    ("salaries", "pearson", 10.66667, 0.0067688),
    ("salaries", "deviance", 11.89578, 0.0111301),
    ("salaries", "probability", None, 0.0039998),
    ("job-satisfaction", "probability", None, 0.7826849),
    ("pathologists", "pearson", 14.72928, 0.1333794),
    ("pathologists", "deviance", 16.21453, 0.0448003),
    ("pathologists", "probability", None, 0.0700606),
    ("czech-autoworkers", "pearson", 5.783025, 0.2356471),
    ("czech-autoworkers", "deviance", 7.128690, 0.1904115),
    ("czech-autoworkers", "probability", None, 0.2356471),
    ("hardy-weinberg", "probability", None, 0.0174423),
]


def weights(name):
    return datasets.hardy_weinberg_weights() if name == "hardy-weinberg" else None
