"""The notebooks in a real JupyterLab, used with a mouse and a keyboard."""

import re

import lab
import pytest
from playwright.sync_api import expect


@pytest.fixture(scope="module")
def run_notebook(tmp_path_factory):
    if not lab.chromium():
        pytest.skip("no Chromium; install it, or run: .venv/bin/playwright install chromium")
    with lab.jupyterlab(tmp_path_factory.mktemp("lab")) as run_notebook:
        yield run_notebook


def assert_no_error(page):
    assert page.errors == []
    notebook = page.locator(".jp-Notebook")
    assert notebook.locator("[data-mime-type$='stderr'], [data-mime-type$='error']").count() == 0
    assert notebook.locator("[role=alert], .jupyter-widgets-error-widget").count() == 0


def test_the_controls_redraw_the_panels_and_stop_works(run_notebook):
    page = run_notebook("02-independence.ipynb")
    image, counts = page.locator("img.rumba-panels"), page.locator(".rumba-status b")
    expect(counts).to_contain_text("of 2,500 proposals")
    for name in ("samples", "iterations", "steps", "alpha0"):
        picture, points = image.screenshot(), counts.inner_text().split()[0]
        handle = page.locator(f".rumba-{name} .noUi-handle")
        handle.hover()
        box = handle.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + 35, box["y"] + 5, steps=4)
        page.mouse.up()
        expect(counts).not_to_have_text(re.compile(f"^{points} "))
        expect(page.get_by_role("button", name="Stop", exact=True)).to_be_disabled()
        assert image.screenshot() != picture and image.count() == 1

    page.locator(".rumba-steps input").fill("10000000")
    page.keyboard.press("Enter")
    expect(page.locator(".rumba-status")).to_contain_text("Running")
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(page.locator(".rumba-status")).to_contain_text("what was found is kept")
    assert_no_error(page)


def test_an_uploaded_table_gets_the_four_panels(run_notebook, tmp_path):
    text = "My survey\nPet;<i>cat</i>;dog;Total\ntown;12;5;17\nfarm;3;19;22\nship;4;0;4\n"
    (tmp_path / "pets.csv").write_text(text, encoding="utf-16")
    page = run_notebook("07-your-own-table.ipynb")
    image = page.locator("img.rumba-panels")
    picture = image.screenshot()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=re.compile(r"Upload \(")).click()
    chooser.value.set_files(tmp_path / "pets.csv")
    expect(page.locator(".rumba-preview")).to_contain_text("pets.csv: 3 × 2 cells, 43 counts")
    expect(page.locator(".rumba-preview")).to_contain_text("<i>cat</i>")
    page.get_by_role("button", name="Exact test").click()
    expect(page.locator(".rumba-result")).to_contain_text("tables of the fiber")
    assert image.count() == 1 and image.screenshot() != picture
    assert image.evaluate("image => image.naturalWidth") == 1100
    assert_no_error(page)
