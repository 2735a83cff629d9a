"""The zip file that a platform gives."""

import zipfile

import pytest

from course import submissions
from tests.course import exports
from tests.course.exports import from_canvas, from_moodle, zipped
from tests.course.students import claiming, graded, results_of

pytestmark = pytest.mark.usefixtures("mark_without_running")


def test_no_name_in_it_leads_out_of_the_results_folder(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    names = ["../up.ipynb", f"{tmp_path.as_posix()}/absolute.ipynb", "a\\..\\..\\back.ipynb", "__MACOSX/._a.ipynb"]
    archive = zipped(tmp_path / "here" / "all.zip", dict.fromkeys(names, claiming(7)))
    assert [row["marks"] for row in graded(archive)] == ["7"] * 3
    outside = [file for file in tmp_path.rglob("*") if file.is_file() and results_of(archive) not in file.parents]
    assert outside == [archive]


@pytest.mark.parametrize(("limit", "value"), [("MAX_ZIP_BYTES", 10_000), ("MAX_FILES", 2)])
def test_one_that_unpacks_to_too_much_is_refused_before_anything_is_written(tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(submissions, limit, value)
    archive = zipped(tmp_path / "all.zip", {f"{k}.ipynb": " " * 10_000 for k in range(3)})
    assert archive.stat().st_size < 10_000
    with pytest.raises(SystemExit, match="too large: the limit is"):
        graded(archive)
    assert list(tmp_path.iterdir()) == [archive]


def test_a_damaged_or_huge_file_in_it_spoils_no_other(tmp_path, monkeypatch):
    monkeypatch.setattr(submissions, "MAX_BYTES", 10**6)
    archive = tmp_path / "all.zip"
    with zipfile.ZipFile(archive, "w") as stored:
        for name, content in {"damaged": claiming(5), "huge": " " * 10**6 + claiming(6), "sound": claiming(7)}.items():
            stored.writestr(f"{name}.ipynb", content)
    archive.write_bytes(archive.read_bytes().replace(b"earns 5", b"earns 9"))
    damaged, huge, sound = sorted(graded(archive), key=lambda row: row["file"])
    assert (damaged["marks"], huge["marks"], sound["marks"]) == ("", "", "7")
    assert "damaged" in damaged["feedback"]
    assert "too large" in huge["feedback"]


@pytest.mark.parametrize(
    ("class_list", "names"),
    [
        (exports.canvas(), [from_canvas(2), from_canvas(3, late=True)]),
        (exports.moodle(late=[3]), [from_moodle(2), from_moodle(3)]),
        (exports.moodle(exports.SPANISH, "Participante", late=[3]), [from_moodle(2), from_moodle(3)]),
    ],
    ids=["Canvas", "Moodle", "Moodle in Spanish"],
)
def test_namesakes_keep_their_own_marks_and_late_work_is_noted(tmp_path, class_list, names):
    (tmp_path / "class.csv").write_text(class_list, encoding="utf-8")
    archive = zipped(tmp_path / "all.zip", dict(zip(names, [claiming(12), claiming(17)], strict=True)))
    rows = [row for row in graded(archive, "--class-list", tmp_path / "class.csv") if row["file"]]
    assert [row["id"] for row in rows] in (["73003", "73004"], ["jxu1@example.org", "jxu2@example.org"])
    assert [(row["marks"], "marks it as late" in row["notes"]) for row in rows] == [("12", False), ("17", True)]


def test_with_no_class_list_namesakes_are_still_two(tmp_path):
    rows = graded(zipped(tmp_path / "all.zip", {from_moodle(2): claiming(12), from_moodle(3): claiming(17)}))
    assert [(row["id"], row["marks"]) for row in rows] == [("Jun Xu 560003", "12"), ("Jun Xu 560004", "17")]


def test_the_instructor_can_say_whose_an_unmatched_file_is(tmp_path):
    (tmp_path / "class.csv").write_text(exports.brightspace(), encoding="utf-8")
    options = ["--class-list", tmp_path / "class.csv"]
    rows = graded(zipped(tmp_path / "first.zip", {"Jun Xu.ipynb": claiming(12)}), *options)
    assert [row["id"] for row in rows if row["marks"]] == ["Jun Xu"]
    assert [row["id"] for row in rows if "may be theirs: Jun Xu.ipynb" in row["notes"]] == ["K4103", "K4104"]

    archive = zipped(tmp_path / "second.zip", {"Jun Xu.ipynb": claiming(12)})
    for owner, message in ("Jun Xu.ipynb=K9", "one student on the class list"), ("Xu.ipynb=K4104", "which is not in"):
        with pytest.raises(SystemExit, match=message):
            graded(archive, *options, "--owner", owner)
    assert [row["id"] for row in graded(archive, *options, "--owner", "Jun Xu.ipynb=K4104") if row["marks"]] == [
        "K4104"
    ]
