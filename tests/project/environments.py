"""New Python environments outside the checkout, and notebooks that run in them. These need a package index."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from functools import cache

import nbformat
from jupyter_client.manager import KernelManager

from tests.conftest import ROOT, need

_VARIABLES = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "VIRTUAL_ENV"))}
_LIST = "import importlib.metadata as m, json; print(json.dumps({d.name: d.version for d in m.distributions()}))"


def uv(*arguments):
    """It installs what pip would, in a fraction of the time."""
    return subprocess.run([sys.executable, "-m", "uv", *arguments], cwd=ROOT, capture_output=True, encoding="utf-8")


@cache
def reaches_an_index():
    return uv("pip", "install", "--dry-run", "--no-cache", "--reinstall", "--no-deps", "tqdm").returncode == 0


class Environment:
    def __init__(self, place, python=sys.executable):
        need(reaches_an_index(), "there is no package index within reach")
        self.home, self.folder = place / "environment", place / "empty"
        self.path = self.home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        need(uv("venv", "--python", python, self.home).returncode == 0, f"there is no Python {python}")
        self.folder.mkdir()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        shutil.rmtree(self.home, ignore_errors=True)  # half a gigabyte, which pytest would keep

    def install(self, *packages, tested=True):
        versions = ["--constraint=requirements/versions.txt"] if tested else []
        done = uv("pip", "install", "--python", self.path, *versions, *packages)
        assert done.returncode == 0, done.stderr

    def uninstall(self, package):
        assert uv("pip", "uninstall", "--python", self.path, package).returncode == 0

    def python(self, code):
        command = [self.path, "-c", code]
        done = subprocess.run(command, cwd=self.folder, env=_VARIABLES, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout

    def versions(self):
        return json.loads(self.python(_LIST))

    @contextmanager
    def kernel(self):
        manager = KernelManager()
        manager.kernel_spec.argv[:] = [str(self.path), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        manager.start_kernel(cwd=str(self.folder), env=_VARIABLES)
        client = manager.client()
        client.start_channels()
        try:
            client.wait_for_ready()
            yield Kernel(client)
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


class Kernel:
    """Plays the part of the page: it runs cells, keeps the widgets' states, and moves their controls."""

    def __init__(self, client):
        self.client, self.widgets, self.shown = client, {}, []

    def run(self, code):
        """What the cell shows. An error fails the test."""
        return self._hear(self.client.execute(code))

    def run_all(self, notebook):
        return "\n".join(self.run(cell.source) for cell in notebook.cells if cell.cell_type == "code")

    def move(self, widget, **state):
        data = {"method": "update", "state": state, "buffer_paths": []}
        message = self.client.session.msg("comm_msg", {"comm_id": widget, "data": data})
        self.client.shell_channel.send(message)
        return self._hear(message["header"]["msg_id"])

    def _hear(self, request):
        texts = []
        while True:
            message = self.client.get_iopub_msg(timeout=900)
            kind, content = message["msg_type"], message["content"]
            data = content.get("data", {})
            assert kind != "error", "\n".join(content["traceback"])
            if kind.startswith("comm_"):
                self.widgets.setdefault(content["comm_id"], {}).update(data.get("state", {}))
            elif view := data.get("application/vnd.jupyter.widget-view+json"):
                self.shown.append(view["model_id"])
            texts.append(content.get("text") or data.get("text/plain", ""))
            if content.get("execution_state") == "idle" and message["parent_header"].get("msg_id") == request:
                return "".join(texts)

    def parts_of(self, widget):
        """The id of each kind of part, such as "HTML"; of several, the first."""
        ids = [child.removeprefix("IPY_MODEL_") for child in self.widgets[widget]["children"]]
        return {self.widgets[id]["_model_name"].removesuffix("Model"): id for id in reversed(ids)}


def downloaded(visit, chapter):
    """By the button on its page."""
    page = visit(chapter, maths=False)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the notebook").click()
    assert download.value.suggested_filename == f"{chapter}.ipynb"
    return nbformat.read(download.value.path(), 4)
