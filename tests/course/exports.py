"""One invented class, as each learning platform would export it. Two of the students have the same name."""

import zipfile

PEOPLE = [  # given name, family name, the school's id, login
    ("Maren", "Søby", "K4101", "msoby"),
    ("Inés", "Peña Mora", "K4102", "ipena"),
    ("Jun", "Xu", "K4103", "jxu1"),
    ("Jun", "Xu", "K4104", "jxu2"),
    ("Owen", "Reed", "K4105", "oreed"),
]
CANVAS_ID, MOODLE_ID = 73001, 560001  # of the first student; the others follow
ENGLISH = (
    'Identifier,"Full name","Email address",Status,Grade,"Maximum grade","Grade can be changed",'
    '"Last modified (submission)","Last modified (grade)","Feedback comments"'
)
SPANISH = (
    'Identificador,"Nombre completo","Dirección de correo",Estado,Calificación,"Calificación máxima",'
    '"La calificación puede ser cambiada","Última modificación (entrega)","Última modificación (calificación)",Notas'
)


def canvas(title="Wards", maximum="20.00", old=("",) * 5, split=False, posting=False):
    gap = ",,,,," + "," * split
    lines = [
        f"{'LastName,FirstName' if split else 'Student'},ID,SIS User ID,SIS Login ID,Section,{title} (901),Quiz (902)"
    ]
    lines += [f"{gap}Manual Posting,"] * posting + [f"    Points Possible{gap}{maximum},5.00"]
    for k, (first, last, id, login) in enumerate([*PEOPLE, ("Test", "Student", "", "0a1b2c")]):
        name = f"{last},{first}" if split else f'"{last}, {first}"'
        lines.append(f'{name},{CANVAS_ID + k},{id},{login},"Group ""B""",{[*old, ""][k]},4.50')
    return "\ufeff" + "\r\n".join(lines) + "\r\n"


def moodle(headings=ENGLISH, word="Participant ", maximum="20.00", late=()):
    lines = [headings]
    for k, (first, last, _, login) in enumerate(PEOPLE):
        status = "Submitted for grading" + " - 2 hours 5 mins late" * (k in late)
        start = f'"{word}{MOODLE_ID + k}","{first} {last}",{login}@example.org,"{status}"'
        lines.append(f'{start},,{maximum},Yes,"Friday, 9 October 2026, 4:40 PM",-,')
    return "\ufeff" + "\n".join(lines) + "\n"


def classroom():
    rows = [f"{last},{first},{login}@example.org," for first, last, _, login in PEOPLE]
    return "\n".join(["Last Name,First Name,Email Address,Wards", "Date,,,9-Oct-2026", "Points,,,20", *rows])


def brightspace():
    rows = [f"#{id},{last},{first},#" for first, last, id, _ in PEOPLE]
    return "\n".join(["OrgDefinedId,Last Name,First Name,End-of-Line Indicator", *rows])


def from_canvas(k, file="1_wards.ipynb", late=False):
    """The name that Canvas gives to this student's file."""
    first, last, *_ = PEOPLE[k]
    name = "".join(letter for letter in (last + first).lower() if "a" <= letter <= "z")
    return f"{name}_{'LATE_' * late}{CANVAS_ID + k}_{8800100 + k}_{file}"


def from_moodle(k, file="1_wards.ipynb"):
    first, last, *_ = PEOPLE[k]
    return f"{first} {last}_{MOODLE_ID + k}_assignsubmission_file/{file}"


def zipped(file, members):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file
