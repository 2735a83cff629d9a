"""A Sphinx extension that makes the notebooks' widgets work on the website.

web/capture.py leaves a pickled declaration in each widget's output. Another process compiles it while the remaining
notebooks run, and the page gets the result as a script.
"""

import base64
import hashlib
import json
import multiprocessing
import os
import shutil
import tempfile
import warnings
from concurrent.futures import Future, ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

from web.fingerprint import ROOT, fingerprint

MARK = "epilib widget: "  # as web/capture.py writes it

_jobs: dict[Path, Future[None]] = {}


@cache
def _compiler() -> tuple[ProcessPoolExecutor, tempfile.TemporaryDirectory[str]]:
    scratch = tempfile.TemporaryDirectory()
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(1, context, initializer=use_plain_numba, initargs=(scratch.name,)), scratch


def use_plain_numba(scratch: str) -> None:
    """Numba's cache holds no IR and ignores the level of optimisation, so this process must not share the usual one."""
    os.environ.update(NUMBA_OPT="0", NUMBA_CACHE_DIR=scratch, NUMBA_DISABLE_JIT="0")
    warnings.filterwarnings("ignore", ".*Cannot cache compiled function")


def _compile(pickled: bytes, file: Path) -> None:
    from web.wasm.bundle import bundle

    file.parent.mkdir(parents=True, exist_ok=True)
    file.with_suffix(".pickle").write_bytes(pickled)  # the tests compare the browser with it
    draft = file.with_suffix(".draft")
    draft.write_text(json.dumps(bundle(pickled), separators=(",", ":")), encoding="utf-8")
    draft.replace(file)


def _compiled(pickled: bytes) -> Path:
    """Where the compiled widget will be. This starts the work, unless it has been done."""
    name = hashlib.sha256(fingerprint("epilib/**/*.py", "web/wasm/*.py").encode() + pickled).hexdigest()[:16]
    file = ROOT / "_build" / "widgets" / f"{name}.json"
    if not file.exists() and file not in _jobs:
        _jobs[file] = _compiler()[0].submit(_compile, pickled, file)
    return file


def begin_compiling(notebook: Any) -> None:
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if (text := output.get("data", {}).get("text/html", "")).startswith(MARK):
            _compiled(base64.b64decode(text.removeprefix(MARK).partition(" ")[0]))


def find_widgets(app: Sphinx, document: nodes.document) -> None:
    """Wrap each widget's still figure in the element that the script will bring to life."""
    document["widgets"] = {}
    for output in list(document.findall(lambda node: isinstance(node, nodes.raw) and node.astext().startswith(MARK))):
        encoded, description = output.astext().removeprefix(MARK).split(" ", 1)
        identifier = f"widget-{len(document['widgets']) + 1}"
        document["widgets"][identifier] = pickled = base64.b64decode(encoded)
        if app.builder.format == "html":
            _compiled(pickled)
        formats = output.parent.parent  # of which the build will keep one
        formats.remove(output.parent)
        for still in formats.findall(nodes.image):
            still["alt"] = description
        host = nodes.container(ids=[identifier], classes=["epi-widget"], is_div=True)
        formats.parent.replace(formats, host)
        host += formats


def add_scripts(app: Sphinx, page: str, template: str, context: dict[str, Any], document: Any) -> None:
    if not (document and document.get("widgets")):
        return
    calls, folder = [], Path(app.outdir, "_static", "widgets")
    for identifier, pickled in document["widgets"].items():
        file = _compiled(pickled)
        if file in _jobs and (error := _jobs[file].exception()):
            raise ExtensionError(f"{identifier} of {page} cannot be compiled for the website: {error}")
        calls.append(f'epiWidget("{identifier}", {file.read_text(encoding="utf-8")}); // {file.stem}\n')
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{Path(page).name}.js").write_text("".join(calls), encoding="utf-8")
    for name in "figure.js", "figure.css":
        shutil.copyfile(ROOT / "epilib" / "widgets" / name, folder / name)
    for script in "widgets/figure.js", "engine.js", "widgets.js", f"widgets/{Path(page).name}.js":
        app.add_js_file(script, loading_method="defer")
    for style in "widgets/figure.css", "widgets.css":
        app.add_css_file(style)


def setup(app: Sphinx) -> dict[str, Any]:
    os.environ["PYTHONSTARTUP"] = str(ROOT / "web" / "capture.py")  # the notebooks' kernels inherit it
    app.connect("doctree-read", find_widgets)
    app.connect("html-page-context", add_scripts)
    return {"parallel_read_safe": False}
