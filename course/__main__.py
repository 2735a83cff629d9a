"""The commands behind `python run.py assign` and `python run.py grade`."""

import argparse
import os
import sys
from collections import Counter
from pathlib import Path

import yaml

from course import class_list, gradebook, grading, hand_marks, handouts, identity, report, results
from course.class_list import Student, Table
from course.sources import ROOT
from web.first_cell import LOCAL, folder_address

_WARNING = "Grading runs the students' code with your permissions. docs/assignments.md says how to isolate it."
_NO_SITE = (
    f"The book has no address yet, so these copies install epilib from {LOCAL}, which Colab cannot reach. "
    "For Colab, publish the website and give its address with --site."
)


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(prog="python run.py")
    commands = main.add_subparsers(dest="command", required=True)
    assign = commands.add_parser("assign", description="Write the students' copies of the assignments, and the keys.")
    assign.add_argument("--output", type=Path, default=ROOT / "_build", help="where to put assignments and answer-keys")
    assign.add_argument("--site", help="the website from which the copies install epilib (default: as in _config.yml)")
    grade = commands.add_parser("grade", description="Grade submitted notebooks.", epilog=_WARNING)
    grade.add_argument("folder", type=Path, help="a folder or a zip file of submissions, under any names")
    grade.add_argument("--output", type=Path, help="a new folder for the results (default: in _build/marks)")
    grade.add_argument("--timeout", type=positive, default=60, help="seconds for each cell (default: 60)")
    grade.add_argument("--jobs", type=positive, default=min(os.cpu_count() or 1, 8), help="notebooks to run at once")
    grade.add_argument("--owner", action="append", default=[], metavar="FILE=ID", help="whose an unmatched file is")
    grade.add_argument("--hand-marks", type=Path, metavar="FILE", help="your own marks (default: the last grading's)")
    grade.add_argument("--assignment", help="the one to put in the gradebook, if the submissions are of several")
    grade.add_argument("--column", metavar="HEADING", help="its column in Canvas's gradebook")
    for command in assign, grade:
        command.add_argument("--class-list", type=Path, help="a CSV or xlsx file of ids or names, or a gradebook")
    return main


def assign(options: argparse.Namespace, students: list[Student]) -> None:
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    site = options.site or config["html"]["baseurl"] or os.environ.get("EPILIB_SITE")
    handouts.assign(options.output, students, folder_address(site, "the website's address") if site else LOCAL)
    if not site:
        print(_NO_SITE)


def owners(pairs: list[str], students: list[Student]) -> dict[str, Student]:
    found = {}
    for pair in pairs:
        file, _, identifier = pair.rpartition("=")
        fitting = identity.with_id(identifier, students) if students else [Student(identifier)]
        if not (file and identifier and len(fitting) == 1):
            raise ValueError(f"--owner takes FILE=ID, with the id of one student on the class list, not {pair!r}")
        found[file] = fitting[0]
    return found


def grade(options: argparse.Namespace, students: list[Student], table: Table | None) -> None:
    """Whatever can be refused is refused first, and not after an hour's grading."""
    destination = results.results_for(options.folder, options.output)
    folder, marked_in = destination.folder, options.hand_marks or destination.earlier_hand_marks
    marked = hand_marks.read(marked_in) if marked_in else []
    work = grading.examine(options.folder, students, owners(options.owner, students), options.timeout)
    assignments = {entry.assignment for entry, job in work if job}
    column, news = gradebook.column_for(table, assignments, options.assignment, options.column)
    folder.mkdir(parents=True, exist_ok=True)
    for line in news:  # now, while it costs little to start again, and once more at the end
        print(line)

    entries = grading.grade(work, students, options.jobs)

    destination.make_room()
    lines, left_over = hand_marks.add(marked, entries)
    if lines or left_over:
        hand_marks.write(lines + left_over, folder)
    if len(marked) > len(left_over):
        news.append(f"{len(marked) - len(left_over)} row(s) of hand marks came from {marked_in}.")
    if left_over:
        news.append(f"{len(left_over)} row(s) of {marked_in} fit none of these notebooks. They are kept, and not used.")
    if any(line.marks is None for line in lines):
        news.append(f"Enter your own marks in {folder / hand_marks.FILE}, and then run this same command again.")
        if not marked:
            news.append("If you have marked these already, name that file with --hand-marks.")
    if table and column:
        news.append(gradebook.write(table, options.class_list, column, entries, folder))
    report.write(entries, folder)

    if students and (unmatched := sum(entry.student not in students for entry in entries)):
        news.append(f"{unmatched} file(s) are unmatched. Read their notes, and say whose they are with --owner.")
    counts = ", ".join(f"{times} {status}" for status, times in Counter(entry.status for entry in entries).items())
    noted = sum(bool(entry.notes) for entry in entries)
    print(*news, f"{counts}; {noted} with notes for you. See {folder / 'marks.csv'}", sep="\n")


def main(arguments: list[str] | None = None) -> None:
    options = parser().parse_args(arguments)
    try:
        table = class_list.read_table(options.class_list) if options.class_list else None
        students = class_list.students_in(table) if table else []
        if students:
            first = students[0]
            print(f"{len(students):,} on the class list; the first has id {first.id!r}, name {first.name!r}")
        if options.command == "assign":
            assign(options, students)
        else:
            grade(options, students, table)
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
