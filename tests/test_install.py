"""epilib and a downloaded chapter, each in a bare environment outside the checkout. These need a package index."""

import ast
import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
import tomllib
import venv

import nbformat
import pytest
from jupyter_client.manager import KernelManager
from nbclient import NotebookClient

from tests.conftest import ROOT, need
from tests.test_chapters import printed
from web import wheel

SOLVE = """
import importlib.resources, importlib.util, epilib
result = epilib.anneal(epilib.problems.travel(), rng=0)
epilib.plot.result(result)
print(round(result.cost, 4), importlib.resources.files("epilib").joinpath("py.typed").is_file())
print([name for name in ("ipywidgets", "IPython", "sphinx", "pytest", "dask") if importlib.util.find_spec(name)])
"""


@pytest.fixture
def bare(tmp_path, monkeypatch):
    """Runs the Python of a new environment, in an empty folder."""
    for name in "PYTHONPATH", "PYTHONSTARTUP", "VIRTUAL_ENV":
        monkeypatch.delenv(name, raising=False)
    venv.create(tmp_path / "env", with_pip=True)
    (tmp_path / "empty").mkdir()

    def python(*arguments):
        run = subprocess.run([python.path, *arguments], cwd=python.folder, capture_output=True, encoding="utf-8")
        assert run.returncode == 0, run.stderr
        return run.stdout

    python.path = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    python.folder = tmp_path / "empty"
    probe = [python.path, "-m", "pip", "download", "--retries=0", "--no-deps", "-d", tmp_path, "tqdm"]
    need(subprocess.run(probe, capture_output=True).returncode == 0, "pip reaches no package index")
    yield python
    shutil.rmtree(tmp_path / "env", ignore_errors=True)  # half a gigabyte, which pytest would keep


def as_git_url(folder):
    need(shutil.which("git"), "there is no git on PATH")
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "_build", "build", "*.egg-info", "__pycache__"))
    for command in ["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "copy"]:
        subprocess.run(["git", *command], cwd=folder, check=True, capture_output=True)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_library_installs_alone_and_solves_a_problem(bare, source, tmp_path):
    bare("-m", "pip", "install", wheel.built() if source == "wheel" else as_git_url(tmp_path / "repository"))
    assert bare("-c", SOLVE).splitlines() == ["4.5234 True", "[]"]
    files = bare("-c", "import importlib.metadata as m; print(*m.files('epilib'), sep='\\n')").splitlines()
    assert {file.partition("/")[0].partition("-")[0] for file in files} == {"epilib"}


def test_the_dependencies_are_exactly_what_the_library_imports():
    imported = set()
    for file in (ROOT / "epilib").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {getattr(node, "module", alias.name).partition(".")[0] for alias in node.names}
    imported -= {*sys.stdlib_module_names, "epilib", "matplotlib_inline"}  # the last is used only inside Jupyter
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = [*project["dependencies"], *project["optional-dependencies"]["widgets"]]
    assert imported == {re.match(r"\w+", line)[0] for line in declared}
    assert f"version: {importlib.metadata.version('epilib')}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_nothing_says_to_install_it_by_bare_name():
    """That name on PyPI is not ours."""
    files = [*ROOT.glob("*.md"), *ROOT.glob("[a-z]*/*.md"), *ROOT.glob("[a-z]*/*.ipynb"), *ROOT.glob("epilib/**/*.py")]
    pattern = re.compile(r"""install (-\S+ )*[\\"']*epilib(?!-\d|(\[\w+\])? @)""")
    assert [file.name for file in files if pattern.search(file.read_text(encoding="utf-8"))] == []


def test_a_downloaded_chapter_runs_alone(visit, address, bare):
    """Chapter 13 needs the most: data, a widget, and self-checks."""
    page = visit("13_age_groups")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the notebook").click()
    assert download.value.suggested_filename == "13_age_groups.ipynb"
    notebook = nbformat.read(download.value.path(), 4)
    assert f"@ {address}epilib-" in notebook.cells[0].source
    assert f"]({address}chapters/bibliography.html#" in notebook.cells[1].source

    bare("-m", "pip", "install", "ipykernel")
    manager = KernelManager()
    manager.kernel_spec.argv[0] = str(bare.path)
    client = NotebookClient(notebook, manager, coalesce_streams=True, resources={"metadata": {"path": bare.folder}})
    client.execute(cleanup_kc=True)

    assert "site-packages" in bare("-c", "import epilib; print(epilib.__file__)")
    outputs = "\n".join(map(printed, notebook.cells))
    assert "fewest deaths      2.33 million infected,  2,635 dead" in outputs
    assert "<Figure with controls: priorities>" in outputs
    assert outputs.count(": correct.") == 4
    assert list(bare.folder.iterdir()) == []
