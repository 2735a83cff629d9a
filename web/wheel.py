"""The wheels of epilib that the website serves."""

import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from epilib._version import EARLIER_VERSIONS, __version__
from web.fingerprint import ROOT, fingerprint

_BESIDE_THE_PACKAGE = ("pyproject.toml", "README.md", "LICENSE")


def served() -> list[Path]:
    """Today's epilib under each release's version, so that an old notebook installs, and gets every mend since."""
    return [built(version) for version in (*EARLIER_VERSIONS, __version__)]


def built(version: str = __version__) -> Path:
    """It is built from a copy, since setuptools would otherwise reuse files that an earlier build left behind."""
    contents = fingerprint("epilib/**/*.py", "epilib/*.*", "epilib/widgets/*.*", *_BESIDE_THE_PACKAGE)
    folder = ROOT / "_build" / "wheels" / f"{contents}-{version}"
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder.parent) as scratch:
            shutil.copytree(ROOT / "epilib", Path(scratch, "epilib"), ignore=shutil.ignore_patterns("__pycache__"))
            for name in _BESIDE_THE_PACKAGE:
                shutil.copy(ROOT / name, scratch)
            label = Path(scratch, "epilib", "_version.py")
            label.write_bytes(label.read_bytes().replace(f'"{__version__}"'.encode(), f'"{version}"'.encode()))
            build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
            run = subprocess.run([sys.executable, "-c", build], cwd=scratch, capture_output=True)
            if run.returncode:
                raise RuntimeError(f"epilib's wheel could not be built:\n{run.stderr.decode(errors='replace')}")
            with suppress(OSError):  # another process may have built the same meanwhile
                Path(scratch, "dist").rename(folder)
    return next(folder.glob("*.whl"))
