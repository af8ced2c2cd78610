"""Record a real drag in JupyterLab for the README: `make recording`."""

import base64
import io
import itertools
import tempfile
import time
from pathlib import Path

import lab
from PIL import Image
from playwright.sync_api import expect

OUT = Path(__file__).parents[1] / "docs" / "explorer.gif"
CODE = 'import rumba\nrumba.explore(rumba.datasets.fiber("salaries"), samples=5, steps=15)'
DRAGS = [("samples", 90), ("alpha0", 110)]  # pixels
WIDTH, COLOURS, GAP, LAST_PAUSE = 860, 192, 0.07, 2.0  # pixels; and seconds between frames
MAX_BYTES = 10**6


def record(page):
    """The times and the pictures that Chromium painted during the drags."""
    painted, session = [], page.context.new_cdp_session(page)

    def keep(frame):
        painted.append((frame["metadata"]["timestamp"], frame["data"]))
        session.send("Page.screencastFrameAck", {"sessionId": frame["sessionId"]})

    session.on("Page.screencastFrame", keep)
    session.send("Page.startScreencast", {"format": "png"})
    for name, distance in DRAGS:
        lab.drag(page, name, distance, moves=40, pause=0.06)
        page.wait_for_timeout(1500)
    session.send("Page.stopScreencast")
    return painted


def write_gif(painted, area):
    """At the speed at which it happened."""
    kept = painted[:1]
    for frame in painted[1:]:
        if frame[0] - kept[-1][0] >= GAP:
            kept.append(frame)
        else:  # the newer picture takes its place, so that the last one is always shown
            kept[-1] = kept[-1][0], frame[1]
    images = [Image.open(io.BytesIO(base64.b64decode(data))).crop(area) for _, data in kept]
    size = WIDTH, round(WIDTH * images[0].height / images[0].width)
    images = [image.convert("RGB").resize(size, Image.Resampling.LANCZOS) for image in images]
    palette = images[-1].quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    images = [image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images]
    seconds = [b[0] - a[0] for a, b in itertools.pairwise(kept)] + [LAST_PAUSE]
    durations = [round(1000 * gap) for gap in seconds]
    images[0].save(OUT, save_all=True, append_images=images[1:], duration=durations, loop=0)
    assert OUT.stat().st_size < MAX_BYTES


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        lab.write_notebook(folder, "drag.ipynb", CODE)
        with lab.jupyterlab(folder) as run_notebook:
            page = run_notebook("drag.ipynb")
            status = page.locator(".rumba-status")
            expect(status).to_contain_text("of 65")
            time.sleep(3)
            top, bottom = page.locator(".rumba-samples").bounding_box(), status.bounding_box()
            area = bottom["x"], top["y"], bottom["x"] + bottom["width"], bottom["y"] + 64
            write_gif(record(page), area)
