"""A widget in a real JupyterLab."""

import json
import os
import subprocess
import sys
import time

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

import epilib
from tests.conftest import PATIENCE
from web.refresh import METADATA

CELL = """
import epilib
from epilib import problems, widgets

widgets.live(
    widgets.views.everything,
    B=widgets.Slider("Price", 10, 50, value=20, step=10),
    run=widgets.Annealing(lambda B: problems.vaccination(quadratic_cost=B)),
)
"""
PICKING = """
def point(show, x, y):
    show.panel("x", "y", xlim=(0, 1), ylim=(0, 1), picks=("x", "y"))
    show.say("Picked {:.0f} and {:.0f}.", x, y)

widgets.live(point, x=widgets.Slider("x", 0, 1, 0, 1), y=widgets.Slider("y", 0, 1, 0, 1))
"""


@pytest.fixture
def lab(browser, tmp_path):
    cells = [new_code_cell(source.strip()) for source in (CELL, PICKING)]
    nbformat.write(new_notebook(cells=cells, metadata=METADATA), tmp_path / "example.ipynb")
    kinds = ("_RUNTIME", "_CONFIG", "LAB_SETTINGS", "LAB_WORKSPACES")
    folders = {f"JUPYTER{kind}_DIR": str(tmp_path / kind) for kind in kinds}
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--expose-app-in-browser"),
        *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    environment = {**os.environ, **folders, "JUPYTER_PREFER_ENV_PATH": "1"}
    environment["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), environment["PATH"]])
    with subprocess.Popen([sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=environment) as server:
        try:
            while not list(tmp_path.glob("_RUNTIME/jpserver-*-open.html")):  # written once the server is listening
                assert server.poll() is None
                time.sleep(0.2)
            info = json.loads(next(tmp_path.glob("_RUNTIME/jpserver-*.json")).read_text(encoding="utf-8"))
            page = browser.new_page(viewport={"width": 1200, "height": 1400})
            page.set_default_timeout(PATIENCE)
            page.route(lambda url: not url.startswith((info["url"], "blob:")), lambda route: route.abort())
            page.goto(f"{info['url']}lab/tree/example.ipynb?token={info['token']}")
            yield page
            page.close()
        finally:
            server.terminate()


def test_moving_a_slider_changes_the_output(lab):
    def cost(B):
        return f"Cost {epilib.sweep(epilib.problems.vaccination(quadratic_cost=B)).cost:.4f}"

    lab.get_by_text("| Idle").wait_for()
    lab.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
    first, second = lab.locator(".epi-figure").nth(0), lab.locator(".epi-figure").nth(1)
    expect(first).to_contain_text(cost(20))
    first.evaluate("figure => figure.untouched = true")
    drawn = first.locator(".epi-plot").first.inner_html()

    for B in 30, 40:
        lab.locator(".noUi-handle").first.press("ArrowRight")
        expect(first).to_contain_text(cost(B))
    assert first.locator(".epi-plot").first.inner_html() != drawn
    assert first.evaluate("figure => figure.untouched"), "the figure was replaced, and so would flicker"
    assert lab.locator(".jp-OutputArea-output").count() == lab.locator(".epi-figure").count() == 2

    lab.get_by_role("button", name="Reset").first.click()
    expect(first).to_contain_text(cost(20))
    plane = second.locator(".epi-plot")
    plane.click(position={"x": 0.9 * plane.bounding_box()["width"], "y": 20})
    expect(second).to_contain_text("Picked 1 and 1.")
