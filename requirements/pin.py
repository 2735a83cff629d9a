"""Write versions.txt: the newest version of each package that has a wheel, for each machine and each Python."""

import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from run import NEWEST_ON_INTEL_MAC, NEWEST_PYTHON, OLDEST_PYTHON

HERE = Path(__file__).parent
VERSIONS = HERE / "versions.txt"
ESSENTIAL = ("base", "lab", "site", "course", "checks")
INTEL_MAC = "x86_64-apple-darwin"
MACHINES = {  # uv's name for each, and the marker by which pip knows it
    "x86_64-manylinux_2_28": "sys_platform == 'linux'",
    "x86_64-pc-windows-msvc": "sys_platform == 'win32'",
    "aarch64-apple-darwin": "sys_platform == 'darwin' and platform_machine == 'arm64'",
    INTEL_MAC: "sys_platform == 'darwin' and platform_machine == 'x86_64'",
}


class Target(NamedTuple):
    machine: str
    python: str


TARGETS = [
    Target(machine, f"3.{minor}")
    for machine in MACHINES
    for minor in range(OLDEST_PYTHON, (NEWEST_ON_INTEL_MAC if machine == INTEL_MAC else NEWEST_PYTHON) + 1)
]


def resolve(target: Target, parts: tuple[str, ...], constraints: Path | None = None) -> dict[str, str]:
    """The version of each package that these parts need. It raises LookupError unless all of them have wheels."""
    command = [
        *(sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--no-header", "--no-annotate"),
        *("--only-binary=:all:", "--no-binary=epilib", "--no-emit-package=epilib"),
        *(f"--python-platform={target.machine}", f"--python-version={target.python}"),
        *([f"--constraint={constraints.relative_to(HERE.parent)}"] if constraints else []),
        *(f"requirements/{part}.txt" for part in parts),
    ]
    done = subprocess.run(command, cwd=HERE.parent, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise LookupError(f"{target.machine}, Python {target.python}: {done.stderr}")
    pins = (line.partition("==") for line in done.stdout.splitlines())
    return {name: version for name, sign, version in pins if sign}


def newest(target: Target) -> dict[str, str]:
    try:
        return resolve(target, (*ESSENTIAL, "data"))
    except LookupError:
        print(f"Chapters 12 and 13 lack their data on {target.machine} with Python {target.python}.")
        return resolve(target, ESSENTIAL)


def lines(name: str, versions: dict[Target, str]) -> list[str]:
    """One line if every target takes the same version, and otherwise as few markers as tell them apart."""
    if len(set(versions.values())) == 1:
        return [f"{name}=={next(iter(versions.values()))}"]
    pythons = defaultdict(list)
    for target, version in versions.items():
        machines_agree = all(other == version for (_, python), other in versions.items() if python == target.python)
        pythons[version, "" if machines_agree else f"{MACHINES[target.machine]} and "].append(target.python)
    return [
        f"{name}=={version}; {machine}python_version in '{' '.join(sorted(set(listed)))}'"
        for (version, machine), listed in pythons.items()
    ]


def main() -> None:
    packages: dict[str, dict[Target, str]] = defaultdict(dict)
    with ThreadPoolExecutor(4) as pool:
        for target, versions in zip(TARGETS, pool.map(newest, TARGETS), strict=True):
            for name, version in versions.items():
                packages[name][target] = version
    text = ["# The tested versions. `python run.py pin` writes this file."]
    text += [line for name in sorted(packages) for line in lines(name, packages[name])]
    VERSIONS.write_text("\n".join(text) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
