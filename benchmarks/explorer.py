"""The time from releasing a control to the new frame, against drawing the static figure once."""

import io
import statistics
import tempfile
import threading
import time

from common import finish, median, target

import rumba
from rumba.paper import EXPERIMENTS

import lab  # isort: skip  (`common` puts it on the path)


def static(run: rumba.Run) -> None:
    run.plot(counts="authors").savefig(io.BytesIO(), format="png")


print("In the kernel, from a control's new value to the first new frame:")
for name, experiment in EXPERIMENTS.items():
    explorer, shown, waits = rumba.explore(experiment), threading.Event(), []
    explorer.image.observe(lambda _, shown=shown: shown.set(), "value")
    for seed in range(1, 10):
        explorer.wait()
        shown.clear()
        began = time.perf_counter()
        explorer.controls["rng"].value = seed
        shown.wait()
        waits.append(time.perf_counter() - began)
    wait, drawing = statistics.median(waits), median(9, static, explorer.wait())
    target(f"{name}, {1000 * wait:.0f} ms ÷ {1000 * drawing:.0f} ms", wait / drawing, most=1.5)

WATCH = """image => { window.frameTime = new Promise(done => {
    document.addEventListener('mouseup', () => window.released = performance.now(), true);
    image.addEventListener('load', () => done(performance.now() - window.released), {once: true});
}) }"""
if lab.chromium():
    with tempfile.TemporaryDirectory() as folder, lab.jupyterlab(folder) as run_notebook:
        page, waits = run_notebook("02-independence.ipynb"), []
        for shift in (30, -30) * 5:
            time.sleep(1)
            page.locator("img.rumba-panels").evaluate(WATCH)
            handle = page.locator(".rumba-samples .noUi-handle")
            handle.hover()
            page.mouse.down()
            page.mouse.move(handle.bounding_box()["x"] + shift, handle.bounding_box()["y"])
            page.mouse.up()
            waits.append(page.evaluate("window.frameTime"))
    print(f"In Chromium, from releasing J to the loaded image: {statistics.median(waits):.0f} ms")
finish()
