"""Fibers whose sizes and p-values are published. The benchmarks use them too."""

import itertools

import numpy as np

from rumba import Fiber, datasets, paper


def magic_squares():
    lines = [*np.kron(np.eye(4), np.ones(4)), *np.kron(np.ones(4), np.eye(4))]
    return Fiber([*lines, np.eye(4).ravel(), np.eye(4)[::-1].ravel()], np.full(16, 2))


def cubic_graphs():
    return Fiber.from_graph([(i, (i + 1) % 8) for i in range(8)] + [(i, i + 4) for i in range(4)])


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
