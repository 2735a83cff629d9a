"""run.py, before it has installed anything."""

import os
import runpy
import shutil
import subprocess
import sys
import venv

import pytest

from tests.conftest import ROOT


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "mi libro de épidémies"
    folder.mkdir()
    for name in "run.py", "requirements.txt", "pyproject.toml":
        shutil.copy(ROOT / name, folder)
    return folder


def test_without_tex_it_says_at_once_what_to_install(clone):
    environment = {**os.environ, "PATH": str(clone), "LC_ALL": "C"}
    run = subprocess.run([sys.executable, clone / "run.py", "pdf"], env=environment, capture_output=True)
    assert run.returncode == 1
    assert b"apt install texlive-xetex" in run.stderr
    assert not (clone / ".venv").exists()


def test_an_interrupted_install_is_begun_afresh_and_a_finished_one_is_kept(clone):
    install = runpy.run_path(str(clone / "run.py"))["install"]
    package = clone / ".venv" / "half a package"

    def interrupted(*arguments):
        package.touch()
        raise SystemExit(1)

    install.__globals__["python"] = interrupted
    with pytest.raises(SystemExit):
        install()
    calls = []
    install.__globals__["python"] = lambda *arguments: calls.append(arguments)
    install()
    assert not package.exists()
    assert "requirements.txt" in calls[0]

    package.touch()
    calls.clear()
    install()
    assert calls == []
    (clone / "requirements.txt").write_text("tqdm", encoding="utf-8")
    install()
    assert "requirements.txt" in calls[0]
    assert package.exists()


def test_an_environment_of_the_users_own_is_added_to_and_never_emptied(clone):
    venv.create(clone / ".venv", with_pip=True)
    (clone / ".venv" / "mine").touch()
    install = runpy.run_path(str(clone / "run.py"))["install"]
    install.__globals__["python"] = lambda *arguments: sys.exit(1)
    for _ in range(2):
        with pytest.raises(SystemExit):
            install()
    assert (clone / ".venv" / "mine").exists()
