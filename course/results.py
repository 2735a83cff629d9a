"""Where a grading's results go. Earlier ones are never overwritten, since the instructor may have added to them."""

import re
from itertools import count
from pathlib import Path
from typing import NamedTuple

from course import gradebook, hand_marks
from course.sources import ROOT

_WRITTEN = ("marks.csv", "feedback", hand_marks.FILE, gradebook.FILE)


class Results(NamedTuple):
    folder: Path
    earlier_hand_marks: Path | None

    def make_room(self) -> None:
        """What an earlier grading left in the folder moves into a folder within it."""
        if present := [self.folder / name for name in _WRITTEN if (self.folder / name).exists()]:
            earlier = next(path for k in count(1) if not (path := self.folder / f"earlier-{k}").exists())
            earlier.mkdir()
            for path in present:
                path.rename(earlier / path.name)
            print(f"The earlier results are now in {earlier}")


def results_for(submitted: Path, chosen: Path | None) -> Results:
    """The chosen folder, or the next in _build/marks that is named after the submissions."""
    if chosen:
        folder, earlier = chosen, [chosen]
    else:
        place = submitted.resolve()
        name = re.sub(r" ?\(\d+\)$", "", place.stem if place.is_file() else place.name)  # as a second download has
        stem = ROOT / "_build" / "marks" / (name or "marks")
        numbered = [(path.name.removeprefix(f"{stem.name}-"), path) for path in stem.parent.glob("*")]
        series = {int(number): path for number, path in numbered if number.isdecimal() and number != path.name}
        series |= {1: stem} if stem.exists() else {}
        folder = Path(f"{stem}-{max(series) + 1}") if series else stem
        earlier = [series[number] for number in sorted(series, reverse=True)]
    marked = next((path / hand_marks.FILE for path in earlier if (path / hand_marks.FILE).exists()), None)
    if folder.resolve().is_relative_to(submitted.resolve()):
        raise ValueError(f"{folder} is among the submissions, which are never changed. Choose another with --output")
    if not marked and any((folder / name).exists() for name in _WRITTEN):
        raise ValueError(f"{folder} already has marks in it. Choose a new folder with --output")
    return Results(folder, marked)
