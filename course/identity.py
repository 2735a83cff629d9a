"""Whose work a submitted file is. A match that is not certain is left unmatched, with the candidates in a note."""

import re
import unicodedata
from functools import cache
from pathlib import PurePath

from course import platforms, sources
from course.class_list import Student
from course.platforms import Sender
from epilib._tables.spelling import key, tidy

_SUFFIXES = re.compile(r"(?i)( ?\(\d+\)|-Copy\d+)?(\.[a-z]{2,5})+$")
_NOBODYS_NAME = re.compile(
    r"[av]\d+|(hw|homework|assignment|version|copy|untitled|final|draft|late|submission|answers|solutions?|of|by)?\d*"
)
_SHORTEST_ID = 3  # a shorter number may be a version, as in hw-2
_MOST_CANDIDATES = 6


def author(path: PurePath, issued_to: Student | None, students: list[Student]) -> tuple[Student, list[str]]:
    """The student, and any doubts. Where there is no match, it is a student who is not in `students`."""
    sender = platforms.sender_of(path)
    label = sender.name if sender else _rest_of(path.as_posix()) or tidy(path.as_posix())
    unchecked = [f"Uploaded as {label!r}: check who sent it."]
    if not students:
        doubtful = sender and issued_to and not _is_called(issued_to, sender.name)
        return issued_to or Student(label), unchecked if doubtful else []

    owner = issued_to and _on_the_list(issued_to, students)
    named, sure = _sent_by(sender, students) if sender else _named_in(path, students)
    if owner and owner in named and len({frozenset(words(student.name)) for student in named}) == 1:
        return owner, []
    if sure and len(named) == 1 and not issued_to:
        return named[0], []
    if sure and len(named) == 1 and sender:  # the platform vouches for it
        return named[0], [f"This copy was issued to {owner or issued_to}."]
    if owner and not named and not (sender and sender.is_named and owner.name):
        return owner, unchecked if sender else []

    candidates = [*named, *filter(None, [owner])] or _similar(f"{label} {issued_to or ''}", students)
    note = "Unmatched. The file's name fits several students." if len(named) > 1 else "Unmatched."
    note += " Not on the class list." if not (named or owner) else ""
    note += f" This copy was issued to {issued_to}." if issued_to else ""
    note += f" Candidates: {', '.join(map(str, dict.fromkeys(candidates)))}." if candidates else ""
    stranger = issued_to if issued_to and not (named or owner) else Student(label)
    if any(stranger.key == student.key for student in students):
        stranger = Student(f"{stranger.id} (unmatched)")
    return stranger, [note]


def with_id(identifier: str, students: list[Student]) -> list[Student]:
    """Those who have this id, or failing that, this among their other ids."""
    wanted = key(identifier.removeprefix("#"))  # as Brightspace writes it
    by_id = [student for student in students if student.key == wanted]
    return by_id or [student for student in students if wanted in map(key, student.aliases)]


def _on_the_list(issued_to: Student, students: list[Student]) -> Student | None:
    """Another export of the class list may put another of a student's ids first, or have none of them."""
    name = set(words(issued_to.name))
    by_id = with_id(issued_to.id, students)
    same = [student for student in by_id if not (name and student.name) or name & set(words(student.name))]
    if not same:
        namesakes = [student for student in students if name and set(words(student.name)) == name]
        # Two different ids of one kind, such as S0901 and S0907, belong to two people.
        same = [student for student in namesakes if _kind(issued_to.id) not in map(_kind, student.aliases)]
    return same[0] if len(same) == 1 else None


def _kind(identifier: str) -> str:
    return re.sub(r"\d", "0", key(identifier))


def _sent_by(sender: Sender, students: list[Student]) -> tuple[list[Student], bool]:
    """Those whom the platform may mean, and whether one alone would be certain."""
    named = [student for student in students if _is_called(student, sender.name)]
    if students[0].platform == sender.platform:
        holders = [student for student in students if student.account == sender.account]
        return (holders, True) if holders else (named, False)
    # On a list of one's own, Canvas's number may be the student's id, or may equal somebody else's by chance.
    numbered = with_id(sender.account, students) if sender.platform == platforms.CANVAS else []
    return [student for student in numbered if student in named or not student.name] or named, True


def _is_called(student: Student, text: str) -> bool:
    same_words = bool(student.name) and sorted(words(text)) == sorted(words(student.name))
    return same_words or "".join(words(text)).lstrip("0") in _names(student) | _ids(student)


def _named_in(path: PurePath, students: list[Student]) -> tuple[list[Student], bool]:
    """Those whom the path mentions, and whether each has a folder or a file that is called after nobody else."""
    parts = [words(_rest_of(part)) for part in re.split("/| - ", path.as_posix())]
    runs: dict[str, set[tuple[int, int]]] = {}  # of neighbouring words, with the part and the place of each word
    for n, part in enumerate(parts):
        for i in range(len(part)):
            for j in range(i + 1, len(part) + 1):
                runs.setdefault("".join(part[i:j]).lstrip("0"), set()).update((n, k) for k in range(i, j))

    def places(student: Student) -> set[tuple[int, int]]:
        name = words(student.name)
        spellings = runs.keys() & _names(student) or (name if name and set(name) <= runs.keys() else [])
        ids = [text for text in runs.keys() & _ids(student) if spellings or len(text) >= _SHORTEST_ID]
        return {place for text in (*spellings, *ids) for place in runs[text]}

    titles = set(words(" ".join(sources.assignments())))

    def fills_a_part(found: set[tuple[int, int]]) -> bool:
        others = ([word for k, word in enumerate(parts[n]) if (n, k) not in found] for n, _ in found)
        return any(all(word in titles or _NOBODYS_NAME.fullmatch(word) for word in rest) for rest in others)

    mentions = {student: found for student in students if (found := places(student))}
    # "Wei Li Chen" does not mention Wei Li, nor "S0903 Wei Li" her namesake.
    named = [student for student, found in mentions.items() if not any(found < other for other in mentions.values())]
    return named, all(fills_a_part(mentions[student]) for student in named)


def _similar(text: str, students: list[Student]) -> list[Student]:
    """Those who share the most of their names or ids with the text."""
    joined, apart = "".join(words(text)), set(words(text))

    def shared(student: Student) -> int:
        return sum(word in apart or (len(word) > 3 and word in joined) for word in {*words(student.name), student.key})

    most = max(map(shared, students))
    return [student for student in students if most and shared(student) == most][:_MOST_CANDIDATES]


@cache
def _names(student: Student) -> frozenset[str]:
    """Run together, as Canvas does it: from any word on, and with accented letters made plain or left out."""
    without_accented = "".join(filter(str.isascii, student.name))
    orders = (name[k:] + name[:k] for name in (words(student.name), words(without_accented)) for k in range(len(name)))
    return frozenset("".join(order) for order in orders if 2 * len("".join(order)) > len("".join(words(student.name))))


@cache
def _ids(student: Student) -> frozenset[str]:
    texts = [text for whole in (student.id, *student.aliases) for text in (whole, whole.partition("@")[0])]
    return frozenset("".join(words(text)).lstrip("0") for text in texts) - {""}


def words(text: str) -> list[str]:
    bare = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare)


def _rest_of(path: str) -> str:
    """The path without its suffixes and the assignment's name."""
    text = _SUFFIXES.sub("", path)
    for name in sources.assignments():
        text = re.sub("[ _-]?".join(map(re.escape, name.split("_"))), "", text, flags=re.IGNORECASE)
    return tidy(text.replace("/", " ")).strip(" _-.")
