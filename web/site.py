"""A Sphinx extension that turns the chapters' plain Markdown into the website's boxes and folds.

The notebooks hold no directives, so they read properly in JupyterLab too. docs/writing.md lists the conventions.
"""

import hashlib
import os
import re
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx_design.shared import create_component

from web.exercises import without_solutions

ROOT = Path(__file__).parent.parent
FOLDED = ("Hint", "Solution")
UNUSED = re.compile(r"thebe|jupyter.widget|require\.min\.js", re.IGNORECASE)


def configure(app: Sphinx, config: Config) -> None:
    # The notebooks' kernels inherit these. They run side by side, so spare threads for small matrices only get in the way.
    os.environ.update(TQDM_DISABLE="1", OPENBLAS_NUM_THREADS="1")
    config.html_static_path.append(str(ROOT / "web" / "static"))
    # A notebook's results depend on epilib as well as on its own cells.
    sources = sorted(file for pattern in ("*.py", "*.mplstyle") for file in (ROOT / "epilib").rglob(pattern))
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()[:16]
    config.nb_execution_cache_path = str(ROOT / "_build" / "executed" / digest)


def fold_solutions(app: Sphinx, document: nodes.document) -> None:
    """Box each section whose title starts with "Exercise ", and fold its "Hint" and "Solution"."""
    for section in list(document.findall(nodes.section)):
        title = section[0].astext()
        if title.startswith("Exercise "):
            section["classes"].append("exercise")
        elif title == "Solution" and not app.config.with_solutions:
            section.parent.remove(section)
        elif title in FOLDED:
            fold = create_component(
                "dropdown",
                opened=False,
                type="dropdown",
                has_title=True,
                icon=None,
                chevron=None,
                container_classes=["sd-mb-3", title.lower()],
                title_classes=[],
                body_classes=[],
            )
            fold += [nodes.rubric(title, title), *section.children[1:]]
            section.parent.replace(section, fold)


def keep_formulas_as_written(app: Sphinx, document: nodes.document) -> None:
    """Sphinx would wrap a formula of several lines in an environment that refuses its \\tag."""
    for formula in document.findall(nodes.math_block):
        formula[:] = [nodes.Text(f"\\[{formula.astext()}\\]")]
        formula["nowrap"] = True


def drop_unused_scripts(app: Sphinx, page: str, template: str, context: dict[str, Any], document: Any) -> None:
    """Thebe and ipywidgets' stored state each bring scripts from another host, and neither would do anything."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset for asset in context[kind] if not UNUSED.search(f"{asset.filename} {asset.attributes}"[:2000])
        ]


def strip_downloads(app: Sphinx, error: Exception | None) -> None:
    """Sphinx copies each notebook whole, for the page's download button."""
    for file in [] if app.config.with_solutions else Path(app.outdir).rglob("*.ipynb"):
        notebook = nbformat.read(file, 4)
        notebook.cells = without_solutions(notebook.cells)
        nbformat.write(notebook, file)


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("with_solutions", not os.environ.get("EPILIB_NO_SOLUTIONS"), "env")
    app.connect("build-finished", strip_downloads)
    app.connect("config-inited", configure)
    app.connect("doctree-read", fold_solutions, priority=400)  # before the page's table of contents is collected
    app.connect("doctree-read", keep_formulas_as_written)
    app.connect("html-page-context", drop_unused_scripts, priority=900)
    app.add_css_file("book.css")
    return {"parallel_read_safe": True}
