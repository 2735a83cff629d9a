"""When a text spells a student's name or id."""

import re
import unicodedata
from functools import cache
from itertools import groupby, permutations

from course.class_list import Student

_ACCENT = re.compile("[\u0300-\u036f]")  # in other scripts a mark makes another letter, and must stay
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"})
_MOST_WORDS = 6  # of a name, whose orders are tried


def words(text: str) -> list[str]:
    """In lower case, and without accents."""
    return [_plain(word) for word in _accented_words(text)]


def _accented_words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text.casefold())
    runs = groupby(letters, lambda letter: unicodedata.category(letter)[0] in "LMN")
    return ["".join(run) for is_word, run in runs if is_word]


def _plain(word: str) -> str:
    return _ACCENT.sub("", word).translate(_PLAIN_LETTERS)


def has_other_accents(student: Student, text: str) -> bool:
    """Hung may stand for Hùng, but Hưng is somebody else."""
    ours, theirs = ({word for word in _accented_words(x) if word != _plain(word)} for x in (student.name, text))
    return any(_plain(word) in map(_plain, ours) for word in theirs - ours)


def is_called(student: Student, text: str) -> bool:
    same_words = bool(student.name) and sorted(words(text)) == sorted(words(student.name))
    spelt = same_words or "".join(words(text)).lstrip("0") in run_together(student) | ids(student)
    return spelt and not has_other_accents(student, text)


def is_called_in_short(student: Student, text: str) -> bool:
    """By two or more of the words of the name, as when a platform leaves out a middle name."""
    name, wanted = words(student.name)[:_MOST_WORDS], "".join(words(text))
    orders = (order for count in range(2, len(name) + 1) for order in permutations(name, count))
    return wanted in map("".join, orders) and not has_other_accents(student, text)


@cache
def run_together(student: Student) -> frozenset[str]:
    """The name as Canvas writes it: from any word on, and with accented letters made plain or left out."""
    without_accented = "".join(filter(str.isascii, student.name))
    orders = (name[k:] + name[:k] for name in (words(student.name), words(without_accented)) for k in range(len(name)))
    return frozenset("".join(order) for order in orders if 2 * len("".join(order)) > len("".join(words(student.name))))


@cache
def ids(student: Student) -> frozenset[str]:
    texts = [text for whole in (student.id, *student.aliases) for text in (whole, whole.partition("@")[0])]
    return frozenset("".join(words(text)).lstrip("0") for text in texts) - {""}
