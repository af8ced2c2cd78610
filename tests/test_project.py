"""The notebooks as files, their exercises, the set-up files and the docs' examples."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml
from notebook_tools import NOTEBOOKS, WIDGET

from rumba import cli

ROOT = Path(__file__).parents[1]
PYTHON_BLOCK = re.compile(r"```python\n(.*?)```", re.S)


def test_environment_yml_is_in_step_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert set(conda[1:]) == {*project["dependencies"], "nbval", "pip"} and pip == {"pip": ["-e ."]}
    assert re.fullmatch(r"python=3\.1[1-9]", conda[0])


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_reads_without_a_kernel(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert path.stat().st_size < 500_000 and all(cell.execution_count for cell in code)
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not any(o.output_type == "error" or o.get("name") == "stderr" for o in outputs)
    assert "widgets" not in notebook.metadata and WIDGET not in json.dumps(notebook)
    assert path == NOTEBOOKS[0] or path.name in NOTEBOOKS[0].read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=lambda path: path.stem)
def test_the_solutions_to_the_exercises_are_right(path):
    """Each solution ends in an assertion, and may use the cells that are tagged `setup`."""
    cells, names = nbformat.read(path, 4).cells, {}
    solutions = PYTHON_BLOCK.findall(cells[-1].source)
    assert len(solutions) >= 2 and all("assert" in solution for solution in solutions)
    for cell in cells:
        if "setup" in cell.metadata.get("tags", []):
            exec(cell.source, names)
    for solution in solutions:
        exec(solution, dict(names))


@pytest.mark.parametrize("path", NOTEBOOKS[2:5], ids=lambda path: path.stem)
def test_an_experiments_explorer_comes_early_and_after_a_figure(path):
    first, second = [c for c in nbformat.read(path, 4).cells if c.cell_type == "code"][:2]
    assert "image/png" in first.outputs[0].data and "rumba.explore(" in second.source


@pytest.mark.slow
def test_nbval_fails_when_the_sampler_is_broken(tmp_path):
    """With the update rule switched off, the checked outputs of a lesson change."""
    startup = tmp_path / "profile_default" / "startup"
    startup.mkdir(parents=True)
    (startup / "break.py").write_text(
        "import rumba.sampler.settings as s; s.RULES = ('new', None, 'batch')"
    )
    shutil.copy(NOTEBOOKS[1], tmp_path)
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env", NOTEBOOKS[1].name],
        cwd=tmp_path, env=os.environ | {"IPYTHONDIR": str(tmp_path)}, text=True,
        capture_output=True,
    )  # fmt: skip
    assert result.returncode == 1 and "Cell outputs differ" in result.stdout


@pytest.mark.parametrize(
    "path", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name
)
def test_the_docs_examples_run_and_their_links_exist(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = path.read_text(encoding="utf-8")
    exec("import rumba\n" + "".join(PYTHON_BLOCK.findall(text)), {})
    links = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [link for link in links if not (path.parent / link).exists()] == []


def test_lab_never_overwrites_a_users_notebook(tmp_path):
    edited = cli.notebooks(str(tmp_path)) / NOTEBOOKS[1].name
    edited.write_text("my edits")
    (tmp_path / NOTEBOOKS[2].name).unlink()
    cli.notebooks(str(tmp_path))
    assert edited.read_text() == "my edits" and len(list(tmp_path.iterdir())) == len(NOTEBOOKS)
