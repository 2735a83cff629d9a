"""No release may drop a public name, or change what a call means. The stored list has those of every release."""

import importlib

import pytest

from tests import public_names


def test_every_name_and_argument_that_was_ever_public_still_works():
    assert public_names.broken(public_names.stored(), public_names.today()) == []


def test_each_new_one_is_on_the_list():
    assert public_names.today() == public_names.stored(), "run python -m tests.public_names"


@pytest.mark.parametrize(
    ("new", "breaks"),
    [
        ("(a, b=1, c=2, *, d=None, e=3)", False),
        ("(a=0, b=1, d=None)", False),
        ("(a, b=1)", True),
        ("(a, b=2, *, d=None)", True),
        ("(a, c=2, b=1, *, d=None)", True),
        ("(a, *, b=1, d=None)", True),
        ("(a, b=1, *, d=None, e)", True),
        (None, True),
    ],
)
def test_that_check_tells_a_break_from_an_addition(new, breaks):
    assert public_names.breaks_calls("(a, b=1, *, d=None)", new) == breaks


@pytest.mark.parametrize("name", ["counts", "files", "headers", "matching", "spelling", "tables"])
def test_the_modules_that_networks_once_held_can_be_imported_from_there(name):
    module = importlib.import_module(f"epilib.networks.{name}")
    assert module is getattr(importlib.import_module("epilib.networks"), name)
