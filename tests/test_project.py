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
from notebook_tools import EVERY, FOLDER, NOTEBOOKS, SOLUTIONS, WIDGET

from rumba import cli

ROOT = Path(__file__).parents[1]
PYTHON_BLOCK = re.compile(r"```python\n(.*?)```", re.S)


def test_environment_yml_is_in_step_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert set(conda[1:]) == {*project["dependencies"], "4ti2", "nbval", "pip"}
    assert pip == {"pip": ["-e ."]}
    assert re.fullmatch(r"python=3\.1[1-9]", conda[0])


def name_of(path):
    return path.relative_to(FOLDER).as_posix()


@pytest.mark.parametrize("path", EVERY, ids=name_of)
def test_a_notebook_reads_without_a_kernel(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert path.stat().st_size < 500_000 and all(cell.execution_count for cell in code)
    assert path in SOLUTIONS or any("image/png" in output.get("data", {}) for output in outputs)
    assert not any(o.output_type == "error" or o.get("name") == "stderr" for o in outputs)
    assert "widgets" not in notebook.metadata and WIDGET not in json.dumps(notebook)
    assert path in [NOTEBOOKS[0], *SOLUTIONS] or name_of(path) in NOTEBOOKS[0].read_text("utf-8")
    prose = "".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    links = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert [link for link in links if not (path.parent / link).exists()] == []


@pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=name_of)
def test_each_exercise_has_a_cell_to_work_in_and_a_solution(path):
    """nbval runs the solutions, and compares what they print with what is stored."""
    cells = [cell.source for cell in nbformat.read(path, 4).cells]
    solved = [c.source for c in nbformat.read(FOLDER / "solutions" / name_of(path), 4).cells]
    places = [i for i, text in enumerate(cells) if text.startswith("### Exercise")]
    assert len(places) >= 2 and all("Your " in cells[i + 1] for i in places)
    assert [cells[i][1:] for i in places] == [s for s in solved if s.startswith("## Exercise")]
    assert sum(text.startswith("**Solution.**") for text in solved) == len(places)
    assert "**This assumes**" in cells[0] and "**You will learn**" in cells[0]
    assert cells[-1].startswith("## Reading")


def test_beyond_the_paper_opens_with_its_sliders_enabled():
    cells, names = nbformat.read(FOLDER / "06-beyond-the-paper.ipynb", 4).cells, {}
    *setup, last = next(c.source for c in cells if "rumba.explore(" in c.source).splitlines()
    exec("\n".join([*setup, f"explorer = {last}"]), names)
    controls = names["explorer"].controls
    states = [controls[name].disabled for name in ("samples", "iterations", "steps", "alpha0")]
    names["explorer"].close()
    assert states == [False] * 4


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
    assert edited.read_text() == "my edits" and (tmp_path / NOTEBOOKS[2].name).exists()


@pytest.mark.parametrize(
    ("arguments", "copied"),
    [
        ("DIR --no-browser", NOTEBOOKS),
        ("DIR --solutions --no-browser", EVERY),
        ("DIR --no-browser --solutions", EVERY),
        ("--solutions DIR --no-browser", EVERY),
    ],
)
def test_lab_copies_the_solutions_only_when_asked(arguments, copied, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calls = []
    monkeypatch.setattr(cli, "_lab", lambda folder, options: calls.append(options))
    cli.main(["lab", *arguments.split()])
    found = {path.relative_to(tmp_path / "DIR").as_posix() for path in tmp_path.rglob("*.ipynb")}
    assert found == set(map(name_of, copied)) and calls == [["--no-browser"]]
