from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from course.class_list import Student
from course.identity import author

ANA, ANABEL, SHORT = CLASS = [
    Student("0042117", "Núñez Rojas, Ána", ("0042117", "anunez@example.org")),
    Student("9001", "Anabel Núñez"),
    Student("1", "Third Pupil"),
]


@pytest.mark.parametrize(
    ("path", "student"),
    [
        ("nunezrojasana_42117_88123456_1_wards.ipynb", ANA),
        ("nezrojasna_LATE_42117_88123456_1_wards-1.ipynb", ANA),
        ("Ána Núñez Rojas_5512_assignsubmission_file_/final.ipynb", ANA),
        ("A\u0301na Nu\u0301n\u0303ez Rojas/1_wards (1).ipynb", ANA),
        ("Homework 1_anunez_attempt_2026-10-01-10-15-00_1_wards.ipynb", ANA),
        ("71234-5566 - Anabel Núñez - Oct 1, 2026 1015 AM - copied from anunez.ipynb", ANABEL),
        ("1_wards_ANABEL_NUNEZ.ipynb.json", ANABEL),
        ("AnabelNunez-hw-1.ipynb", ANABEL),
        ("hw1 9001.ipynb", ANABEL),
        ("nunezanabel_42117_88123456_hw.ipynb", ANABEL),
        ("1_Third_Pupil/1_wards.ipynb", SHORT),
    ],
)
def test_a_files_name_is_matched_to_the_class_list(path, student):
    assert author(Path(path), None, CLASS) == (student, [])


@pytest.mark.parametrize(
    ("path", "guess"),
    [
        ("pupilthird_1234_567890_hw.ipynb", "pupilthird"),
        ("Third Pupil_5512_assignsubmission_file/1_wards.ipynb", "Third Pupil"),
        ("Third Pupil - 1_Wards (2).ipynb", "Third Pupil"),
        ("1_wards.ipynb", "1_wards.ipynb"),
    ],
)
def test_with_no_class_list_the_name_is_taken_from_the_path(path, guess):
    assert author(Path(path), None, []) == (Student(guess), [])


@pytest.mark.parametrize(
    "inside", [Student("42117"), Student("anunez@example.org"), Student("anunez", "Ana Nunez Rojas")]
)
def test_the_name_inside_serves_when_the_files_name_says_nothing(inside):
    assert author(Path("final-1.ipynb"), inside, CLASS) == (ANA, [])


@pytest.mark.parametrize(
    ("path", "inside", "doubt"),
    [("a1.ipynb", Student("x", "Ana Nunez Rojas"), "by name alone"), ("Zoe Kim/a1.ipynb", ANA, "as 'Zoe Kim a1'")],
)
def test_a_match_by_the_name_inside_has_a_note_if_anything_is_odd(path, inside, doubt):
    student, (note,) = author(Path(path), inside, CLASS)
    assert student == ANA
    assert doubt in note


@pytest.mark.parametrize(
    ("path", "name", "inside"),
    [
        ("Maren Soby/1_wards.ipynb", "Maren Søby", False),
        ("owen.reed.ipynb", "Owen Reed", False),
        ("Le Van Hung/1_wards.ipynb", "Lê Văn Hùng", False),
        ("कमल/1_wards.ipynb", "कमल", False),
        ("Owen Reed/wards_2026_1005_final.ipynb", "Owen Reed", True),
        ("reedowen_48211_900100_1_wards.ipynb", "Owen Paul Reed", True),
    ],
)
def test_other_spellings_that_leave_no_doubt(path, name, inside):
    student = Student("K41", name, ("K41",))
    assert author(Path(path), student if inside else None, [student, *CLASS]) == (student, [])


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("कोमल/1_wards.ipynb", "कमल"),
        ("Lê Văn Hưng/1_wards.ipynb", "Lê Văn Hùng"),
        ("Lê Văn Hưng_77_assignsubmission_file/1_wards.ipynb", "Lê Văn Hùng"),
        ("Lina/1_wards.ipynb", "Li Na"),
        ("Reed/Owen Green/1_wards.ipynb", "Owen Reed"),
        ("Xu Jun - Chen/1_wards.ipynb", "Jun Xu"),
        ("2026/Bob Ray.ipynb", "Owen Reed"),
        ("owen.green.ipynb", "Owen"),
    ],
)
def test_a_strangers_file_does_not_go_to_a_student_with_a_like_name(path, name):
    listed = Student("2026", name)
    assert author(Path(path), None, [listed])[0] != listed


@pytest.mark.parametrize(
    ("path", "inside"),
    [("1_wards.ipynb", Student("jxu2", "Jun Xu")), ("xujun_73004_880010_a.ipynb", Student("jxu2@a.org", "Jun Xu"))],
)
def test_the_work_of_one_who_has_left_does_not_go_to_her_namesake(path, inside):
    remaining = Student("73003", "Xu, Jun", ("73003", "jxu"), "Canvas", "73003")
    assert author(Path(path), inside, [remaining])[0] != remaining


def test_a_platform_vouches_for_the_sender_of_another_students_copy():
    assert author(Path("Anabel Núñez_77_assignsubmission_file/a.ipynb"), ANA, CLASS) == (
        ANABEL,
        ["This copy was issued to Núñez Rojas, Ána (0042117)."],
    )


def test_with_no_class_list_a_sender_who_is_not_the_recipient_is_noted():
    student, (note,) = author(Path("pupilthird_1234_567890_hw.ipynb"), ANA, [])
    assert student == ANA
    assert "check who sent it" in note


TWINS = [Student("K41", "Jun Xu"), Student("K42", "Jun Xu")]


@pytest.mark.parametrize(
    ("path", "inside", "students", "candidates"),
    [
        ("visitor.ipynb", None, CLASS, []),
        ("Anabel Nunez.ipynb", ANA, CLASS, [ANABEL, ANA]),
        ("Pupil_wards.ipynb", ANA, CLASS, [SHORT, ANA]),
        ("Anabel Nunez Vidal.ipynb", None, CLASS, [ANABEL]),
        ("Maria Anabel Nunez/1_wards.ipynb", None, CLASS, [ANABEL]),
        ("Anabel Núñez Vidal_77_assignsubmission_file/a.ipynb", None, CLASS, [ANABEL]),
        ("Anabel Nunez and Third Pupil.ipynb", None, CLASS, [ANABEL, SHORT]),
        ("Anabel.ipynb", None, CLASS, [ANABEL]),
        ("Jun Xu.ipynb", None, TWINS, TWINS),
        ("Jun Xu_77_assignsubmission_file/a.ipynb", None, TWINS, TWINS),
        ("final.ipynb", Student("K49", "Jun Xu"), TWINS, TWINS),
    ],
)
def test_an_uncertain_match_is_left_unmatched_with_its_candidates(path, inside, students, candidates):
    student, (note,) = author(Path(path), inside, students)
    assert student.key not in [listed.key for listed in students]
    assert note.startswith("Unmatched.")
    assert note.partition("Candidates: ")[2].rstrip(".") == ", ".join(map(str, candidates))


@pytest.mark.parametrize(("path", "inside"), [("K42 Jun Xu.ipynb", None), ("Jun Xu.ipynb", TWINS[1])])
def test_namesakes_are_told_apart_by_an_id(path, inside):
    assert author(Path(path), inside, TWINS) == (TWINS[1], [])


NAMES = st.lists(st.sampled_from(["Odile", "Laurent", "Petit", "Marie", "Jean"]), min_size=2, max_size=3, unique=True)


@given(st.lists(NAMES, min_size=2, max_size=6, unique_by=frozenset), st.sampled_from(" _-"), st.booleans())
def test_among_names_that_share_words_a_file_goes_to_its_sender_or_to_nobody(names, gap, listed):
    sender, *others = (Student(f"K{k}00", " ".join(name)) for k, name in enumerate(names))
    student, _ = author(Path(gap.join(names[0]), "1_wards.ipynb"), None, [sender] * listed + others)
    assert student not in others
    assert (student == sender) == listed
