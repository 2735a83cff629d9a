"""The built website, in a real browser."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.conftest import ROOT, SITES

CHAPTERS, SITE = ROOT / "chapters", SITES["with"]
PAGES = sorted(file.stem for file in CHAPTERS.iterdir() if file.suffix in (".md", ".ipynb"))


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_offline_and_fits_a_phone(visit, name):
    page = visit(name)
    page.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    assert page.locator("article .math:not(:has(mjx-container)), article mjx-merror").all_inner_texts() == []
    assert "$" not in "".join(page.locator("article p").all_inner_texts())
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_solution_is_executed_and_folded(visit):
    page = visit("07_vaccination")
    assert page.locator("article mjx-container").count() > 50
    solution = page.locator("section.exercise details.solution").first
    assert not solution.locator(".cell_output").is_visible()
    solution.locator("summary").click()
    assert "annealing 0.198" in solution.locator(".cell_output").inner_text()


def serious_faults(page):
    """In our content, with every fold open. The theme's menus are not ours to mend."""
    page.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    page.wait_for_function("!document.querySelector('.epi-widget:not(.epi-running)')")
    page.wait_for_function("document.getAnimations().every(animation => animation.playState !== 'running')")
    found = Axe().run(page, context="article.bd-article", options={"resultTypes": ["violations"], "preload": False})
    faults = [fault for fault in found.response["violations"] if fault["impact"] in ("serious", "critical")]
    return {fault["id"]: [node["html"][:150] for node in fault["nodes"][:3]] for fault in faults}


@pytest.mark.parametrize(("scheme", "width"), [("light", 1280), ("dark", 375)])
@pytest.mark.parametrize("name", PAGES)
def test_axe_finds_no_serious_fault(visit, name, scheme, width):
    page = visit(name, color_scheme=scheme, viewport={"width": width, "height": 700})
    assert page.locator("html").get_attribute("data-theme") == scheme
    assert serious_faults(page) == {}
    for image in page.locator("article img").all():
        assert len(image.get_attribute("alt").split()) >= 10, "Sphinx's default, the file's name, would satisfy axe"


def test_axe_notices_a_fault(visit):
    page = visit("notation")
    page.locator("article p").first.evaluate("paragraph => paragraph.style.color = '#ddd'")
    assert list(serious_faults(page)) == ["color-contrast"]


def test_a_figure_keeps_its_light_ground_in_the_dark_theme(visit):
    assert all(plt.imread(file)[..., 3].min() == 1 for file in (SITE / "_images").iterdir())
    page = visit("04_sir_and_sis", color_scheme="dark")
    for figure in page.locator("article img:visible").all():
        shades = plt.imread(io.BytesIO(figure.screenshot()))[..., :3].mean(axis=2)
        assert np.median(shades) > 0.85
        assert shades.min() < 0.35


def test_search_finds_costate(visit):
    page = visit("../search", query="?q=costate")
    page.get_by_text("Search finished").wait_for()
    assert any("Optimal control" in title for title in page.locator("#search-results li > a").all_inner_texts())
