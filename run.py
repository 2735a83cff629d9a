"""Build, open and test the book. This needs only Python 3.11 or newer; the rest is installed into .venv."""

from __future__ import annotations  # so that an old Python gets as far as the message at the end

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
SITE = ROOT / "_build" / "html"
NO_TEX = """The PDF needs XeTeX, and there is no xelatex on PATH. Install it, and run this again:
  Debian or Ubuntu   sudo apt install texlive-xetex texlive-fonts-recommended texlive-plain-generic
  macOS              MacTeX
  Windows            TeX Live or MiKTeX"""


def python(*arguments: object, folder: Path = ROOT, **variables: str) -> None:
    """Run the environment's Python, and stop if it fails."""
    environment = {
        **os.environ,
        "PATH": os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", "")]),
        "PYTHONUTF8": "1",
        "JUPYTER_PREFER_ENV_PATH": "1",  # this environment's kernel, even if the user has another of the same name
        **variables,
    }
    process = subprocess.Popen([PYTHON, *map(str, arguments)], cwd=folder, env=environment)
    while process.returncode is None:
        try:
            process.wait()
        except KeyboardInterrupt:
            continue  # the program got the Ctrl-C too, and JupyterLab asks before it quits
    if process.returncode:
        sys.exit(process.returncode)


def install() -> None:
    """Bring .venv up to date. The stamp is written last, so an interrupted install is done again."""
    inputs = [(ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")]
    wanted = hashlib.sha256(b"".join([*inputs, os.fsencode(ROOT)])).hexdigest()
    stamp = VENV / "installed.txt"
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return
    print("Installing into .venv. This takes a few minutes, and only once.", flush=True)
    # After an interruption pip may take a half-written package for a whole one. A .venv of the user's own is kept.
    ours = VENV / "made by run.py"
    interrupted = ours.exists() and not stamp.exists()
    stamp.unlink(missing_ok=True)
    ask_pip = [str(PYTHON), "-m", "pip", "--version"]
    if interrupted or not PYTHON.exists() or subprocess.run(ask_pip, capture_output=True).returncode:
        try:
            venv.create(VENV, clear=True, symlinks=os.name != "nt", with_pip=True)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Could not create {VENV}: {error}\nOn Debian or Ubuntu, install the package python3-venv.")
        ours.touch()
    python("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", "requirements.txt")
    python("-c", "import matplotlib.pyplot")  # builds the font cache now, so that no notebook reports doing it
    stamp.write_text(wanted, encoding="utf-8")


def jupyter_book(*options: str, **variables: str) -> None:
    start = "from jupyter_book.cli.main import main; main()"
    strictly = ["--all", "--warningiserror", "--keep-going", "--quiet"]
    python("-c", start, "build", ".", *strictly, *options, folder=ROOT, **variables)


def book(extra: list[str]) -> None:
    """execute the notebooks and build the website into _build/html; --no-solutions builds one without solutions"""
    site, hidden = SITE, "--no-solutions" in extra
    if hidden:  # in a folder of its own, where no picture from a solution can be left over
        folder = ROOT / "_build" / "no-solutions"
        site, extra = folder / "_build" / "html", ["--path-output", str(folder), *extra]
        extra.remove("--no-solutions")
    jupyter_book(*extra, EPILIB_NO_SOLUTIONS="1" * hidden)
    print(f"To read the book, open {(site / 'index.html').as_uri()}")


def pdf(extra: list[str]) -> None:
    """typeset the book with XeTeX, into _build/annealing-epidemics.pdf"""
    jupyter_book("--builder", "latex", *extra, EPILIB_NO_SOLUTIONS="")
    python("-m", "web.typesetting", ROOT / "_build" / "latex", ROOT / "_build")


def lab(extra: list[str]) -> None:
    """open the chapters in JupyterLab"""
    python("-m", "jupyterlab", "chapters", *extra)


def test(extra: list[str]) -> None:
    """run pytest, and compare the notebooks' results with the stored ones"""
    python("-m", "pytest", *extra)


def lint(extra: list[str]) -> None:
    """run ruff and mypy"""
    python("-m", "ruff", "check", *extra)
    python("-m", "ruff", "format", "--check")
    python("-m", "mypy")


def refresh(extra: list[str]) -> None:
    """run the notebooks named (or all), and store their results for the tests"""
    python("-m", "web.refresh", *(Path(name).resolve() for name in extra))


def course(*arguments: str) -> None:
    """Run in the user's folder, where their paths start, but import nothing from there: it may hold submissions."""
    python("-P", "-m", "course", *arguments, folder=Path.cwd(), PYTHONPATH=str(ROOT))


def assign(extra: list[str]) -> None:
    """write the students' copies of the assignments into _build/assignments"""
    course("assign", *extra)


def grade(extra: list[str]) -> None:
    """run and grade a folder of submitted notebooks"""
    course("grade", *extra)


def compare(extra: list[str]) -> None:
    """run chapter 10's comparison of annealing and the genetic algorithm at full size"""
    python("-m", "benchmarks.fallas_monge", *extra)


def bench(extra: list[str]) -> None:
    """measure epilib's speed beside other libraries, which this installs"""
    python("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", "benchmarks/requirements.txt")
    python("-m", "benchmarks.speed", *extra)


def main() -> None:
    commands = {
        command.__name__: command for command in (book, pdf, lab, assign, grade, test, lint, refresh, compare, bench)
    }
    parser = argparse.ArgumentParser(description=__doc__, epilog="Further arguments go to the tool behind the command.")
    choices = parser.add_subparsers(dest="command", required=True)
    for name, command in commands.items():
        has_own_help = command in (assign, grade, compare, bench)
        choices.add_parser(name, help=command.__doc__, description=command.__doc__, add_help=not has_own_help)
    chosen, extra = parser.parse_known_args()
    if chosen.command == "pdf" and not shutil.which("xelatex"):
        sys.exit(NO_TEX)
    install()
    commands[chosen.command](extra)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("This needs Python 3.11 or newer, and you ran it with " + sys.version.split()[0] + ".")
    main()
