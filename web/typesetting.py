"""Run XeTeX on what Sphinx wrote: python -m web.typesetting LATEX_FOLDER PDF_FOLDER."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from web.printing import NAME

_PASSES = 3  # the contents and the index need the page numbers of the pass before
_FAULTS = re.compile(r"(?m)^(Missing character: .*|LaTeX Warning: (?:Hyper r|R)eference .* undefined.*)")


def typeset(folder: Path) -> Path:
    for suffix in "aux", "out", "toc":  # a stopped run leaves them half written
        (folder / f"{NAME}.{suffix}").unlink(missing_ok=True)
    log = folder / f"{NAME}.log"
    for remaining in reversed(range(_PASSES)):
        command = ["xelatex", "-interaction=batchmode", "-halt-on-error", *(["-no-pdf"] if remaining else []), NAME]
        run = subprocess.run(command, cwd=folder, capture_output=True, env={**os.environ, "max_print_line": "1000"})
        said = (
            log.read_text(encoding="utf-8", errors="replace") if log.exists() else run.stderr.decode(errors="replace")
        )
        if run.returncode:
            sys.exit(f"XeTeX stopped: {complaint(said)}\nThe whole log is in {log}")
    if faults := dict.fromkeys(_FAULTS.findall(said)):
        sys.exit("The PDF would have gaps in it:\n" + "\n".join(faults))
    return folder / f"{NAME}.pdf"


def complaint(log: str) -> str:
    if missing := re.search(r"File `(.+?)' not found|Font \S+=(\S+).* not loadable", log):
        return f"your TeX lacks {missing[1] or missing[2]}. Install the package that has it; .ci/run names Debian's."
    error = re.search(r"(?ms)^! .*?(?=\n\s*\n|\Z)", log)
    return error[0] if error else log[-500:]


if __name__ == "__main__":
    print(f"The book is in {shutil.copy(typeset(Path(sys.argv[1])), sys.argv[2])}")
