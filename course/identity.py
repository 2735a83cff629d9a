"""Whose work a submitted file is. A match that is not certain is left unmatched, with the candidates in a note."""

import re
from pathlib import PurePath

from course import names, platforms, sources
from course.class_list import Student
from course.names import words
from course.platforms import Sender
from epilib._tables.spelling import key, tidy

_SUFFIXES = re.compile(r"(?i)( ?\(\d+\)|-Copy\d+)?(\.(ipynb|json|txt|html?|xml|bin|py|pdf|docx?|png|jpe?g|csv|zip))+$")
_NOBODYS_NAME = re.compile(
    r"[av]\d+|(hw|homework|assignment|version|copy|untitled|final|draft|late|submissions?|answers|solutions?"
    r"|notebook|work|new|fixed|my|mine|of|by)?\d*"
)
_YEAR = re.compile(r"(19|20)\d\d")
_SHORTEST_ID = 3  # a shorter number may be a version, as in hw-2
_SHORTEST_RUN_TOGETHER = 10  # letters; "Lina" need not be Li Na
_MOST_CANDIDATES = 6


def author(path: PurePath, issued_to: Student | None, students: list[Student]) -> tuple[Student, list[str]]:
    """The student, and any doubts. Where there is no match, it is a student who is not in `students`."""
    sender = platforms.sender_of(path)
    label = sender.name if sender else _rest_of(path.as_posix()) or tidy(path.as_posix())
    unchecked = [f"Uploaded as {label!r}: check who sent it."]
    if not students:
        doubtful = sender and issued_to and not names.is_called(issued_to, sender.name)
        return issued_to or Student(label), unchecked if doubtful else []

    owner, by_id = _on_the_list(issued_to, students) if issued_to else (None, False)
    named, sure = _sent_by(sender, students) if sender else _named_in(path, students)
    if sure and len(named) == 1 and (not issued_to or sender):  # a platform vouches for the sender of any copy
        return named[0], [f"This copy was issued to {owner or issued_to}."] if issued_to and owner not in named else []

    others: list[Student] = []  # whose names the path has a part of
    if owner and issued_to:
        if not sender:
            others = [one for one in _similar(" ".join(_unexplained(path, owner)), students) if one != owner]
        doubts = [] if by_id else [f"Matched by name alone: the id in it, {issued_to.id}, is not on the class list."]
        vouched_for = by_id or not (sender and sender.platform == owner.platform)  # or its number would be listed
        only_namesakes = len({frozenset(words(student.name)) for student in named}) == 1
        if vouched_for and owner in named and only_namesakes and (sure or not others):
            return owner, doubts
        if vouched_for and not named and sender and names.is_called_in_short(owner, sender.name):
            return owner, doubts
        if not named and sender and not (sender.is_named and owner.name):
            return owner, doubts + unchecked
        if not (named or sender or others):
            return owner, doubts + (unchecked if _unexplained(path, owner) else [])

    candidates = [*named, *others, *filter(None, [owner])] or _similar(f"{label} {issued_to or ''}", students)
    note = "Unmatched. The file's name fits several students." if len(named) > 1 else "Unmatched."
    if sender and not (named and sure):
        note += f" Its sender, {f'{sender.name} {sender.account}'.strip()}, is not on the class list."
    elif not (named or owner):
        note += " Not on the class list."
    if issued_to:
        note += f" This copy was issued to {issued_to}."
    if candidates:
        note += f" Candidates: {', '.join(map(str, dict.fromkeys(candidates)))}."
    stranger = issued_to if issued_to and not (named or owner) else Student(label)
    if any(stranger.key == student.key for student in students):
        stranger = Student(f"{stranger.id} (unmatched)")
    return stranger, [note]


def with_id(identifier: str, students: list[Student]) -> list[Student]:
    """Those who have this id, or failing that, this among their other ids."""
    wanted = key(identifier.removeprefix("#"))  # as Brightspace writes it
    by_id = [student for student in students if student.key == wanted]
    return by_id or [student for student in students if wanted in map(key, student.aliases)]


def _on_the_list(issued_to: Student, students: list[Student]) -> tuple[Student | None, bool]:
    """Another export of the class may have other ids. So it says, too, whether more than the name agrees."""
    name = set(words(issued_to.name))
    namesakes = [student for student in students if name and set(words(student.name)) == name]
    by_id = with_id(issued_to.id, students) or [one for one in namesakes if names.ids(one) & names.ids(issued_to)]
    same = [student for student in by_id if not (name and student.name) or name & set(words(student.name))]
    if len(same) == 1:
        return same[0], True
    # Two different ids of one kind, such as S0901 and S0907, belong to two people.
    if len(namesakes) == 1 and _kind(issued_to.id) not in map(_kind, namesakes[0].aliases):
        return namesakes[0], not namesakes[0].aliases
    return None, False


def _kind(identifier: str) -> str:
    return "email" if "@" in identifier else "number" if identifier.isdecimal() else "text"


def _sent_by(sender: Sender, students: list[Student]) -> tuple[list[Student], bool]:
    """Those whom the platform may mean, and whether one alone would be certain."""
    named = [student for student in students if names.is_called(student, sender.name)]
    if students[0].platform == sender.platform:
        holders = [student for student in students if student.account == sender.account]
        return (holders, True) if holders else (named, False)
    # On a list of one's own, Canvas's number may be the student's id, or may equal somebody else's by chance.
    numbered = with_id(sender.account, students) if sender.platform == platforms.CANVAS else []
    return [student for student in numbered if student in named or not student.name] or named, True


def _named_in(path: PurePath, students: list[Student]) -> tuple[list[Student], bool]:
    """Those whom the path mentions, and whether each has a folder or a file that is called after nobody else."""
    parts = _parts(path)
    runs: list[dict[str, set[int]]] = [{} for _ in parts]  # of neighbouring words in each part, with their places
    for part, found in zip(parts, runs, strict=True):
        for i in range(len(part)):
            for j in range(i + 1, len(part) + 1):
                found.setdefault("".join(part[i:j]).lstrip("0"), set()).update(range(i, j))

    def places(student: Student, n: int) -> set[int]:
        name, found = words(student.name), runs[n].keys()
        spellings = found & names.run_together(student) or (name if name and set(name) <= found else [])
        ids = [text for text in found & names.ids(student) if spellings or len(text) >= _SHORTEST_ID]
        return {place for text in (*spellings, *ids) for place in runs[n][text]}

    def is_called_after(student: Student, n: int) -> bool:
        found = places(student, n)
        text = "".join(parts[n][k] for k in sorted(found))
        by_chance = len(found) == 1 < len(words(student.name)) and len(text) < _SHORTEST_RUN_TOGETHER
        if not found or _YEAR.fullmatch(text) or (by_chance and text not in names.ids(student)):
            return False
        rest = [word for k, word in enumerate(parts[n]) if k not in found]
        folders_within = [word for part in parts[n + 1 : -1] for word in part]
        return all(map(_is_nobodys, rest + folders_within)) and not names.has_other_accents(student, path.parts[n])

    mentions = {student: {(n, k) for n in range(len(parts)) for k in places(student, n)} for student in students}
    mentions = {student: found for student, found in mentions.items() if found}
    # "Wei Li Chen" does not mention Wei Li, nor "S0903 Wei Li" her namesake.
    named = [student for student, found in mentions.items() if not any(found < other for other in mentions.values())]
    return named, all(any(is_called_after(student, n) for n in range(len(parts))) for student in named)


def _parts(path: PurePath) -> list[list[str]]:
    """The words of each folder's name and of the file's. A capital after a small letter begins a word."""
    return [words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _rest_of(part))) for part in path.parts]


def _unexplained(path: PurePath, owner: Student | None) -> list[str]:
    """The words in the file's name and its folder's that may be somebody else's name."""
    own = {*words(owner.name), *names.ids(owner), *names.run_together(owner)} if owner else set()
    return [word for part in _parts(path)[-2:] for word in part if word not in own and not _is_nobodys(word)]


def _is_nobodys(word: str) -> bool:
    return bool(_NOBODYS_NAME.fullmatch(word)) or word in words(" ".join(sources.assignments()))


def _similar(text: str, students: list[Student]) -> list[Student]:
    """Those who share the most of their names or ids with the text."""
    joined, apart = "".join(words(text)), set(words(text))

    def shared(student: Student) -> int:
        return sum(word in apart or (len(word) > 3 and word in joined) for word in {*words(student.name), student.key})

    most = max(map(shared, students))
    return [student for student in students if most and shared(student) == most][:_MOST_CANDIDATES]


def _rest_of(path: str) -> str:
    """The path without its suffixes and the assignment's name."""
    text = _SUFFIXES.sub("", path)
    for name in sources.assignments():
        text = re.sub("[ _-]?".join(map(re.escape, name.split("_"))), "", text, flags=re.IGNORECASE)
    return tidy(text.replace("/", " ")).strip(" _-.")
