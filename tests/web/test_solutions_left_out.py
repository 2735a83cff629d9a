"""What the two built sites may and may not give away."""

import html
import re
from pathlib import Path

import nbformat
import pytest

from course.sources import assignments
from tests.conftest import SITES, need
from tests.exercises.test_conventions import each_chapter, parts


@pytest.fixture(autouse=True)
def built():
    for site in SITES.values():
        need((site / "index.html").exists(), "run python run.py book, and again with --no-solutions")


def letters(text):
    return re.sub("[^a-z]", "", text.lower())


def unlinked(text):
    return re.sub(r"\]\(\S+?\)", "]", text)


def page(site, file):
    return (SITES[site] / "chapters" / f"{file.stem}.html").read_text(encoding="utf-8")


@each_chapter
def test_solutions_are_left_out_of_the_page_and_its_download_and_nothing_else_is(file):
    source = nbformat.read(file, 4)
    secret = [cell for _, cells in parts(file) for cell in cells["Solution"]]
    public = [cell.source for cell in source.cells if cell not in secret and cell.source != "#### Solution"]
    download = nbformat.read(SITES["without"] / "notebooks" / file.name, 4)
    assert [unlinked(cell.source) for cell in download.cells[1:-1]] == list(map(unlinked, public))

    shown = {site: letters(html.unescape(re.sub("<[^>]*>", "", page(site, file)))) for site in SITES}
    lines = {letters(line) for cell in secret for line in cell.source.split("\n")}
    lines = {line for line in lines if len(line) > 25 and line not in letters("".join(public))}
    assert sum(line in shown["with"] for line in lines) > 10
    assert [line for line in lines if line in shown["without"]] == []
    assert page("without", file).count("sd-dropdown sd-card sd-mb-3 hint") == len(list(parts(file)))


def test_no_picture_from_a_solution_is_left_behind():
    pages = "".join(file.read_text(encoding="utf-8") for file in SITES["without"].rglob("*.html"))
    assert all(picture.name in pages for picture in (SITES["without"] / "_images").iterdir())


@pytest.mark.parametrize("site", SITES)
def test_no_assignment_or_key_is_in_the_site(site):
    signs = [b"BEGIN SOLUTION", b"BEGIN HIDDEN TESTS", b"varies from 0."]
    assert all(sign in str(assignments()).encode() for sign in signs)
    for file in filter(Path.is_file, SITES[site].rglob("*")):
        assert file.stem not in assignments()
        assert not any(sign in file.read_bytes() for sign in signs), file
