"""The wheel of epilib that the website serves."""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from web.fingerprint import ROOT, fingerprint

_BESIDE_THE_PACKAGE = ("pyproject.toml", "README.md", "LICENSE")


def built() -> Path:
    """It is built from a copy, since setuptools would otherwise reuse files that an earlier build left behind."""
    contents = fingerprint("epilib/**/*.py", "epilib/*.*", "epilib/widgets/*.*", *_BESIDE_THE_PACKAGE)
    folder = ROOT / "_build" / "wheels" / contents
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder.parent) as scratch:
            shutil.copytree(ROOT / "epilib", Path(scratch, "epilib"), ignore=shutil.ignore_patterns("__pycache__"))
            for name in _BESIDE_THE_PACKAGE:
                shutil.copy(ROOT / name, scratch)
            build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
            run = subprocess.run([sys.executable, "-c", build], cwd=scratch, capture_output=True)
            if run.returncode:
                raise RuntimeError(f"epilib's wheel could not be built:\n{run.stderr.decode(errors='replace')}")
            Path(scratch, "dist").rename(folder)
    return next(folder.glob("*.whl"))
