"""A Sphinx extension that runs the notebooks side by side, before Sphinx would run them one after another."""

import os
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.executors.utils import single_nb_execution
from sphinx.application import Sphinx

from web import widgets

_MOST_AT_ONCE = 4  # each kernel loads its own numba, so more would strain a laptop's memory


def fill_cache(app: Sphinx) -> None:
    """A notebook that fails is left out, so that Sphinx runs it again and reports the error."""
    cache, chapters = get_cache(app.config.nb_execution_cache_path), Path(app.srcdir, "chapters")
    pool, jobs = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_AT_ONCE)), {}
    run = partial(
        single_nb_execution,
        cwd=str(chapters),
        timeout=app.config.nb_execution_timeout,
        allow_errors=False,
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
    )
    for file in sorted(chapters.glob("*.ipynb")):
        notebook = nbformat.read(file, 4)
        with suppress(KeyError):
            cache.match_cache_notebook(notebook)
            continue
        jobs[pool.submit(run, notebook)] = file
    try:
        for job in as_completed(jobs):
            if job.exception() is None and (result := job.result()).err is None:
                bundle = CacheBundleIn(result.nb, str(jobs[job]), data={"execution_seconds": result.time})
                cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
                if app.builder.format == "html":
                    widgets.begin_compiling(result.nb)
    finally:
        pool.shutdown(cancel_futures=True)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", fill_cache)
    return {"parallel_read_safe": True}
