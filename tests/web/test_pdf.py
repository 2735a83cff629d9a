"""The printed book. Run `python run.py pdf` first."""

import re
import shutil
import subprocess

import nbformat
import pytest

from tests.book.test_chapters import printed
from tests.conftest import ROOT, need
from web import exercises
from web.refresh import PLACEHOLDER, WIDGET
from web.typesetting import complaint

PDF = ROOT / "_build" / "annealing-epidemics.pdf"


@pytest.fixture(scope="module")
def text():
    need(PDF.exists() and shutil.which("pdftotext"), "run python run.py pdf, and install poppler's pdftotext")
    return subprocess.check_output(["pdftotext", "-enc", "UTF-8", "-layout", PDF, "-"], encoding="utf-8")


def test_it_has_every_figure_and_a_still_for_every_widget(text):
    outputs = "".join(printed(cell) for file in ROOT.glob("chapters/*.ipynb") for cell in nbformat.read(file, 4).cells)
    assert text.count("Interactive on the website and in the notebook") == outputs.count(WIDGET) > 0
    tex = (ROOT / "_build" / "latex" / "annealing-epidemics.tex").read_text(encoding="utf-8")
    assert tex.count(r"\sphinxincludegraphics") == outputs.count(WIDGET) + outputs.count(PLACEHOLDER)


def test_each_solution_comes_after_all_of_its_chapters_questions(text):
    for file in ROOT.glob("chapters/[0-9]*.ipynb"):
        numbers = [exercise.number for exercise in exercises.exercises_in(file)]
        places = [text.index(f"Exercise {n}: ") for n in numbers] + [text.index(f"Solution {n}\n") for n in numbers]
        assert places == sorted(places)


def test_the_index_gives_the_page(text):
    page = re.search(r"herd immunity, (\d+)", text.rpartition("acceptance rate,")[2])[1]
    (found,) = (sheet for sheet in text.split("\f") if re.search(r"(?m)^ *Herd immunity$", sheet))
    assert page in found.strip().partition("\n")[0].split()


def test_a_missing_package_is_named():
    assert complaint("! LaTeX Error: File `multicol.sty' not found.").startswith("your TeX lacks multicol.sty.")
    assert "lacks pzdr." in complaint(r"! Font \XeTeXLink@font=pzdr at 0.00002pt not loadable: Metric (TFM) file")
