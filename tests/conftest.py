"""A real browser, and the built website to open in it. Run `python run.py book` first."""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parent.parent
SITES = {"with": ROOT / "_build" / "html", "without": ROOT / "_build" / "no-solutions" / "_build" / "html"}
PATIENCE = 300_000  # milliseconds: a wait must end only if something hangs, however busy the machine
CHROMIUM_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


def need(condition, reason):
    if not condition:
        (pytest.fail if os.environ.get("EPILIB_SKIP_NOTHING") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def address():
    """The site is served from a sub-path, as on GitHub Pages."""
    need((SITES["with"] / "index.html").exists(), "the site is not built: run python run.py book")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=ROOT / "_build")) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/html/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    need(chromium, "there is no Chromium on PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)


@pytest.fixture
def visit(browser, address):
    """Opens a page at a phone's width. Any error, missing file or request to another host fails the test."""
    pages, faults = [], []

    def only_local(route):
        if route.request.url.startswith((address, "blob:")):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    def open_page(name, query="", maths=True, **options):
        page = browser.new_page(**{"viewport": {"width": 375, "height": 700}, **options})
        pages.append(page)
        page.set_default_timeout(PATIENCE)
        page.route("**/*", only_local)
        if not maths:  # which takes most of the time
            page.route("**/mathjax/*.js*", lambda route: route.fulfill(body="", content_type="text/javascript"))
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.goto(f"{address}chapters/{name}.html{query}", wait_until="networkidle" if maths else "load")
        if options.get("java_script_enabled", True):
            page.evaluate("window.MathJax?.startup?.promise")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []
