"""run.py, before it has installed anything."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tests.conftest import ROOT


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "mi libro de épidémies"
    folder.mkdir()
    shutil.copytree(ROOT / "requirements", folder / "requirements")
    (folder / "epilib").mkdir()
    for name in "run.py", "pyproject.toml", "epilib/_version.py":
        shutil.copy(ROOT / name, folder / name)
    return folder


@pytest.fixture
def run(clone, monkeypatch):
    """The clone's run.py, as a dictionary. Its pip only notes what it is asked for, and fails on what is `broken`."""
    monkeypatch.delenv("EPILIB_UNPINNED", raising=False)
    run = runpy.run_path(str(clone / "run.py"))["install"].__globals__
    run.update(VENV=clone / ".venv", PYTHON=clone / ".venv" / run["PYTHON"].relative_to(run["VENV"]))
    run.update(NEWEST_PYTHON=99, NEWEST_ON_INTEL_MAC=99, asked=[], broken="nothing")

    def status_of(*arguments, **options):
        run["asked"] += re.findall(r"requirements/(\w+)", " ".join(arguments))
        return int(any(run["broken"] in argument for argument in arguments))

    run["status_of"] = status_of
    return run


def test_without_tex_it_says_at_once_what_to_install(clone):
    environment = {**os.environ, "PATH": str(clone), "LC_ALL": "C"}
    run = subprocess.run([sys.executable, clone / "run.py", "pdf"], env=environment, capture_output=True)
    assert run.returncode == 1
    assert b"apt install texlive-xetex" in run.stderr
    assert not (clone / ".venv").exists()


def test_each_command_adds_only_what_it_needs_at_the_tested_versions(run, clone):
    def installed_for(command):
        run["asked"].clear()
        run["install"](run["NEEDS"][run[command]])
        assert not run["asked"] or run["asked"][0] == "versions"
        return set(run["asked"]) - {"versions"}

    assert installed_for("lab") == {"base", "lab", "data"}
    assert installed_for("lab") == set()
    assert installed_for("grade") == {"course"}
    (clone / ".venv" / "a package").touch()
    (clone / "requirements" / "versions.txt").write_text("tqdm==5", encoding="utf-8")
    assert installed_for("lab") == {"base", "lab", "data"}
    assert (clone / ".venv" / "a package").exists()


def test_an_interrupted_install_is_begun_afresh(run, clone):
    package, working = clone / ".venv" / "half a package", run["status_of"]
    run["status_of"] = lambda *arguments: package.touch() or run["INTERRUPTED"]
    with pytest.raises(SystemExit):
        run["install"]()
    run["status_of"] = working
    run["install"]()
    assert not package.exists()
    assert "base" in run["asked"]


def test_an_environment_of_the_users_own_is_added_to_and_never_emptied(run, clone):
    venv.create(clone / ".venv", with_pip=True)
    (clone / ".venv" / "mine").touch()
    run["broken"] = "base"
    for _ in range(2):
        with pytest.raises(SystemExit, match="could not be installed"):
            run["install"]()
    assert (clone / ".venv" / "mine").exists()


def test_without_the_data_of_two_chapters_the_command_goes_on(run, capsys):
    run["broken"] = "data.txt"
    run["install"](("lab", "data"))
    assert "chapters 12 and 13 will not run" in capsys.readouterr().out
    run.update(broken="nothing", asked=[])
    run["install"](("lab", "data"))
    assert run["asked"] == ["versions", "data"]


def test_a_python_that_is_too_new_is_refused_before_anything_is_made(run, clone):
    run.update(NEWEST_PYTHON=10, NEWEST_ON_INTEL_MAC=10)
    with pytest.raises(SystemExit, match=r"python3\.10 run\.py lab"):
        run["install"]()
    assert not (clone / ".venv").exists()


def test_on_windows_a_deep_folder_gets_its_environment_elsewhere(run, monkeypatch):
    monkeypatch.setenv("LOCALAPPDATA", "local")
    shallow, deep, other = Path("book"), Path("a" * 100), Path("b" * 100)
    folder = run["environment_folder"]
    assert [folder(shallow, True), folder(deep, False)] == [shallow / ".venv", deep / ".venv"]
    assert folder(deep, True).parent == Path("local/epilib")
    assert folder(deep, True) != folder(other, True)
