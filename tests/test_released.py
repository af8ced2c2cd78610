"""Programs written against a release keep working. Add to these lists; never take away."""

import importlib
import inspect

import pytest

import rumba

NAMES = {
    "errors": "EmptyFiberError LimitError UnboundedFiberError UndecidedError",
    "exact": "ExactTest exact_test",
    "explorer": "Explorer explore",
    "_workbench": "workbench",
    "fiber": "Fiber",
    "run": "Run",
    "sampler": "Sampler sample",
    "discovery": "discover",
    "archive": "load",
    "plots": "plot",
    "fourti2": "read_4ti2 write_4ti2",
    "readers": "read_table",
    "sweeps": "sweep",
    "inference": "FiberSize cell_bounds count draw",
}
IN_MODULES = {
    "paper": "EXPERIMENTS Experiment independence no_three_way random_table segmented "
    "segmented_experiment three_way_experiment three_way_table",
    "datasets": "SOURCES fiber hardy_weinberg_weights latin_squares table",
    "algebra": "binomials graver_basis groebner_moves lattice_basis_ideal toric_ideal",
    "lessons": "Batch batches components curves fiber_graphs race step_through vary",
    "reproduce": "FIGURES compare figure seed write",
    "plain": "sample",
}
SAMPLE = "fiber * samples iterations steps alpha0 beta0 pi learn_from rates start rng"
ARGUMENTS = {  # positional ones, then keywords
    "Fiber": "A x0 * u upper basis",
    "Fiber.from_table": "table margins * structural_zeros upper statistics",
    "Fiber.from_graph": "edges *",
    "Fiber.enumerate": "self limit * max_seconds progress",
    "Run.resume": "self steps * progress",
    "Sampler": SAMPLE,
    "Sampler.advance": "self steps * batches proposals",
    "sample": SAMPLE + " progress",
    "discover": "fiber max_points max_seconds rng * progress",
    "exact_test": "fiber statistic method rng * weights standard_error max_seconds progress",
    "explore": "fiber * presets protocol size method",
    "plot": "runs axes * size counts against",
    "read_table": "path * layout count axes header row_labels totals thousands delimiter "
    "encoding sheet",
    "sweep": "fiber grid repeats rng executor * progress",
    "write_4ti2": "fiber stem * program",
}


@pytest.mark.parametrize("module", NAMES)
def test_each_name_imports_from_where_it_was_defined(module):
    for name in NAMES[module].split():
        assert getattr(importlib.import_module(f"rumba.{module}"), name) is getattr(rumba, name)
        assert name in rumba.__all__


DEFINED_IN = {  # by the second release
    "discovery.discovery": "discover", "exact.exact": "exact_test", "exact.result": "ExactTest",
    "explorer.bench": "workbench", "explorer.explorer": "Explorer explore", "fiber.fiber": "Fiber",
    "inference.bounds": "cell_bounds", "inference.counting": "FiberSize count",
    "inference.drawing": "draw", "plots.figure": "plot", "readers.table": "read_table",
    "run.run": "Run", "sampler.sampler": "Sampler sample",
}  # fmt: skip


@pytest.mark.parametrize("module", DEFINED_IN)
def test_each_name_imports_from_the_file_that_defined_it(module):
    for name in DEFINED_IN[module].split():
        assert getattr(importlib.import_module(f"rumba.{module}"), name) is getattr(rumba, name)


@pytest.mark.parametrize("module", IN_MODULES)
def test_the_public_modules_keep_their_names(module):
    assert set(IN_MODULES[module].split()) <= set(dir(getattr(rumba, module)))


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments_keep_their_names_and_places(name):
    function = rumba
    for part in name.split("."):
        function = getattr(function, part)
    positional, keywords = (names.split() for names in ARGUMENTS[name].split("*"))
    now = list(inspect.signature(function).parameters)
    assert now[: len(positional)] == positional and set(keywords) <= set(now)
