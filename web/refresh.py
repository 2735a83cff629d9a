"""Run notebooks and store their printed results, which the tests compare against. Pictures are left out."""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from web import exercises
from web.fingerprint import ROOT
from web.site import FOLDED

PLACEHOLDER = "<Figure: run the cell to draw it>"
WIDGET = "<Figure with controls: run the cell to use it>"
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3", "file_extension": ".py"},
}


def refresh(file: Path) -> None:
    notebook = nbformat.read(file, as_version=4)
    NotebookClient(notebook, kernel_name="python3", record_timing=False, coalesce_streams=True).execute()
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        # What the website folds, JupyterLab folds too.
        if cell.source.split("\n")[0] in [f"#### {title}" for title in FOLDED]:
            cell.metadata["jp-MarkdownHeadingCollapsed"] = True
        if {"hide-input", "remove-input"} & set(cell.metadata.get("tags", [])):
            cell.metadata["jupyter"] = {"source_hidden": True}
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data:
                output.data, output.metadata = {"text/plain": WIDGET if WIDGET_VIEW in data else PLACEHOLDER}, {}
    nbformat.write(notebook, file)


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"
    for file in [Path(name) for name in sys.argv[1:]] or sorted((ROOT / "chapters").glob("*.ipynb")):
        print(f"Running {file.name}", flush=True)
        refresh(file)
    exercises.INDEX.write_text(exercises.index(), encoding="utf-8", newline="\n")
