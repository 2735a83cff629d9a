"""The reference is complete, and has examples."""

import inspect
import re

from bs4 import BeautifulSoup

import epilib
from epilib import diagrams, exercises, networks, outbreaks, plot, problems, rationing, sampling, widgets
from tests.conftest import SITES, need


def public(module):
    defined_here = [name for name, value in vars(module).items() if inspect.getmodule(value) is module]
    for name in getattr(module, "__all__", defined_here):
        if callable(getattr(module, name)) and not name.startswith("_"):
            yield name, getattr(module, name)


def test_the_reference_explains_every_public_name():
    file = SITES["with"] / "chapters" / "reference.html"
    need(file.exists(), "the site is not built: run python run.py book")
    entries = BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser").select("dt.sig[id]")
    assert [entry["id"] for entry in entries if not entry.find_next("dd").text.strip()] == []
    described = {entry["id"] for entry in entries}
    for module in epilib, problems, outbreaks, sampling, rationing, networks, plot, diagrams, widgets, exercises:
        for name, _ in public(module):
            assert {f"{module.__name__}.{name}", f"epilib.{name}"} & described


def test_every_function_that_computes_has_an_example():
    """pytest runs them all, as doctests."""
    for module in epilib, problems, outbreaks, sampling, rationing, networks:
        for name, value in public(module):
            assert inspect.isclass(value) or re.search(rf">>> .*\b{name}\(", value.__doc__), name
