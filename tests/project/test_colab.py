"""Notebooks that run alone from their first cell, in an environment at Colab's versions."""

import nbformat
import pytest

import epilib
from course.__main__ import main
from tests.conftest import ROOT
from tests.course.students import solved
from tests.project.environments import Environment, downloaded
from web.first_cell import LOCAL, install_cell

WIDGET = """
from epilib import widgets

def draw(show, n, size):
    show.say("{:.0f} and {:.0f}", n, size)

widget = widgets.live(draw, n=widgets.Slider("n", 0, 20, 1, 1), size=widgets.LogSlider("size", 1, 10**4, 1))
widget"""


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    with Environment(tmp_path_factory.mktemp("colab"), python="3.13") as environment:
        environment.install("--requirement=tests/project/colab.txt", tested=False)
        yield environment, environment.versions()


@pytest.fixture
def colab(machine):
    """Each notebook gets a machine with no epilib, and must leave Colab's own packages as they were."""
    environment, at_first = machine
    environment.uninstall("epilib")
    yield environment
    assert environment.versions().items() >= at_first.items()
    assert list(environment.folder.iterdir()) == []


def test_a_downloaded_chapter_runs_and_its_widget_answers_a_slider(colab, visit):
    """Chapter 13 needs the most: data, a widget, and self-checks."""
    with colab.kernel() as kernel:
        outputs = kernel.run_all(downloaded(visit, "13_age_groups"))
        assert "fewest deaths      2.33 million infected,  2,635 dead" in outputs
        assert outputs.count(": correct.") == 4
        assert "Warning" not in outputs

        parts = kernel.parts_of(*kernel.shown)
        slider, figure, trouble = (kernel.widgets[parts[kind]] for kind in ("FloatSlider", "Any", "HTML"))
        before = figure["scene"]["data"]
        assert kernel.move(parts["FloatSlider"], value=slider["max"]) == ""
        assert figure["scene"]["data"] != before
        assert trouble["value"] == ""
        assert slider["_model_module_version"] == "1.5.0", "the only one that Colab can draw"


def test_a_handed_out_assignment_runs(colab, address, tmp_path):
    main(["assign", "--site", address, "--output", str(tmp_path)])
    copy, key = (tmp_path / folder / "1_wards.ipynb" for folder in ("assignments", "answer-keys"))
    with colab.kernel() as kernel:
        assert "Warning" not in kernel.run_all(solved(copy, key))
        assert kernel.run("print(P.sum().round(9))") == "3.0\n"


def test_a_download_of_the_first_release_runs_and_a_newer_notebook_upgrades_its_epilib(colab, address):
    text = (ROOT / "tests/stored/download_format_1.ipynb").read_text(encoding="utf-8")
    with colab.kernel() as kernel:
        assert "<Figure with controls: contest>" in kernel.run_all(nbformat.reads(text.replace(LOCAL, address), 4))
        assert kernel.run("print(epilib.__version__)") == "0.1.0\n"
        assert "Restart the kernel" in kernel.run(install_cell(address).source)

    with colab.kernel() as kernel:
        assert kernel.run(install_cell(f"{address}nowhere/").source) == "", "it must not ask for the wheel again"
        assert kernel.run("import epilib; print(epilib.__version__)") == f"{epilib.__version__}\n"

        kernel.run(WIDGET)
        parts = kernel.parts_of(*kernel.shown)
        for position in 9.000000000000002, 2.9999999999999996:  # as Colab reports them
            kernel.move(parts["IntSlider"], value=position)
            kernel.move(parts["SelectionSlider"], index=position)
            expected = [
                f"{round(position)} and {epilib.widgets.LogSlider('', 1, 10**4, 1).values[round(position)]:.0f}"
            ]
            assert kernel.run("print(widget.scene.sentences())") == f"{expected}\n"
            assert kernel.widgets[parts["HTML"]]["value"] == ""
