import openpyxl
import pytest

from course.class_list import MAX_STUDENTS, read_class_list
from tests.course import exports

CLEAN = "id,name\n007,Ána Núñez\n12,Second Pupil\n"
EXPECTED = [("007", "Ána Núñez"), ("12", "Second Pupil")]


def read(tmp_path, content):
    file = tmp_path / "class.csv"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [student[:2] for student in read_class_list(file)]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "latin-1")),
        CLEAN.replace(",", ";").replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        "Epidemics, autumn\n\n ID , Full Name \n 007 , A\u0301na  Núñez\n,\n12,Second Pupil",
        "First name,Surname,ID number,Email address\nÁna,Núñez,007,a@example.org\nSecond,Pupil,12,b@example.org",
        "Student,ID,SIS User ID\n  Points Possible,,\nÁna Núñez,007,\nSecond Pupil,12,x",
        "name,id,username\nÁna Núñez,,007\nSecond Pupil,,12",
    ],
)
def test_a_list_as_people_save_it_reads_like_a_clean_one(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


IDS = {
    "Canvas": [str(exports.CANVAS_ID + k) for k in range(5)],
    "school": [id for _, _, id, _ in exports.PEOPLE],
    "email": [f"{login}@example.org" for *_, login in exports.PEOPLE],
}
EXPORTS = {
    "Canvas": (exports.canvas(), "Canvas"),
    "Canvas, with manual posting": (exports.canvas(posting=True), "Canvas"),
    "Canvas, with names apart": (exports.canvas(split=True), "Canvas"),
    "Moodle": (exports.moodle(), "email"),
    "Moodle in Spanish": (exports.moodle(exports.SPANISH, "Participante", '"20,00"'), "email"),
    "Classroom": (exports.classroom(), "email"),
    "Brightspace": (exports.brightspace(), "school"),
}


@pytest.mark.parametrize("platform", EXPORTS)
def test_a_platforms_export_gives_its_students_and_no_other_row(tmp_path, platform):
    content, kind = EXPORTS[platform]
    ids, names = zip(*read(tmp_path, content), strict=True)
    assert list(ids) == IDS[kind]
    assert [sorted(name.replace(",", "").split()) for name in names] == [
        sorted(f"{first} {last}".split()) for first, last, *_ in exports.PEOPLE
    ]


@pytest.mark.parametrize(
    "content",
    [
        "Student number,Name,First name\n1,Laurent,Odile\n2,Petit,Laurent",
        "Student number,Surname,Name\n1,Laurent,Odile\n2,Petit,Laurent",
        "Student number,Name,First name\n1,Odile Laurent,Odile\n2,Laurent Petit,Laurent",
    ],
)
def test_a_column_headed_name_may_hold_half_of_it(tmp_path, content):
    assert read(tmp_path, content) == [("1", "Odile Laurent"), ("2", "Laurent Petit")]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Class list"], ["Student ID", "Name"], ["007", "Ána Núñez"], [12, "Second Pupil"]:
        book.active.append(row)
    book.save(tmp_path / "class.xlsx")
    assert [student[:2] for student in read_class_list(tmp_path / "class.xlsx")] == EXPECTED


@pytest.mark.parametrize("header", ["name", "Student"])
def test_names_alone_serve_as_ids_even_with_a_comma(tmp_path, header):
    assert read(tmp_path, f"{header}\nNúñez, Ána\nPupil, Second") == [("Núñez, Ána",) * 2, ("Pupil, Second",) * 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header"),
        ("Ána Núñez\nSecond Pupil", 'Head a column "id" or "name"'),
        ("id,name\n", "no students"),
        (CLEAN + "7,Third Pupil", "row 4: '7' is in row 2 too"),
        (CLEAN + ",Third Pupil", "row 4: Third Pupil has no id"),
        (CLEAN + "Total: 2 students", "row 4: .* is a total"),
        (CLEAN + "1.23457E+11,Third Pupil", "row 4: a spreadsheet has rounded"),
        (CLEAN + "13,Pupil, Third", "row 4: there are more cells than headings"),
        ("id,name,section\n1,First Pupil,A\n2,B", "row 3: there are fewer cells than headings"),
        (CLEAN + '13,"Third Pupil\n14,Fourth Pupil', "row 4: a quotation mark"),
        ("id\n" + "\n".join(map(str, range(MAX_STUDENTS + 1))), "limit is 5,000"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_the_row_and_the_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)
