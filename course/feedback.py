"""A student's feedback: one page with their own notebook, and the marks and reasons beside each answer."""

import re
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from course import sources
from course.entry import Entry, Remark
from course.submissions import Cell, Output

_LONGEST_OUTPUT = 5_000  # characters
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Feedback for {name}</title>
<style>
{style}</style>
</head>
<body>
<main>
<h1>Feedback for {name}</h1>
{body}
</main>
</body>
</html>
"""


def summary(entries: list[Entry]) -> str:
    """The marks and reasons alone, as plain text."""
    lines = [entries[0].student.name or entries[0].student.id]
    for entry in entries:
        lines += ["", f"{entry.assignment or entry.file}: {entry.summary}"]
        lines += [f"  {remark}" for remark in entry.remarks + entry.by_hand]
    return "\n".join(lines) + "\n"


def page(entries: list[Entry]) -> str:
    """It needs no other file. All that a student or the instructor wrote is shown as text."""
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    name = escape(entries[0].student.name or entries[0].student.id)
    return _PAGE.format(name=name, style=style, body="\n".join(map(_submission, entries)))


def _submission(entry: Entry) -> str:
    remarks = sorted(entry.remarks + entry.by_hand, key=lambda remark: remark.after)
    heading = sources.title(entry.assignment) if entry.assignment else entry.file
    parts = [f"<h2>{escape(heading)}</h2>", f'<p class="total">{escape(entry.summary.capitalize())}</p>']
    if marked := [remark for remark in remarks if remark.part]:
        rows = (f"<tr><th>{escape(remark.part)}</th><td>{remark.score}</td></tr>" for remark in marked)
        parts.append(f'<table class="marks">{"".join(rows)}</table>')
    for count in range(len(entry.cells) + 1):
        if count:
            parts.append(_cell(entry.cells[count - 1], count, entry.assignment))
        parts += [_remark(remark) for remark in remarks if remark.after == count]
    return "<section>\n{}\n</section>".format("\n".join(filter(None, parts)))


def _remark(remark: Remark) -> str:
    kind = "waiting" if remark.part and remark.marks is None else "full" if remark.marks == remark.out_of else "lost"
    score = f"<b>{escape(remark.part)}: {remark.score}.</b> " if remark.part else ""
    return f'<p class="remark {kind}">{score}{escape(remark.text)}</p>'


def _cell(cell: Cell, number: int, assignment: str) -> str:
    text = sources.without_hidden_tests(cell.source).strip("\n")
    if cell.grade_id == "install" or not text.strip():
        return ""
    if cell.kind == "code":
        code = f'<pre class="code" data-cell="Cell {number}">{escape(text)}</pre>'
        return code + "".join(map(_output, cell.outputs))
    if text in (question.source for question in sources.assignments()[assignment].cells if _is_question(question)):
        return f'<div class="question">{_as_html(text)}</div>'
    return f'<p class="prose">{escape(text)}</p>'


def _is_question(cell: Any) -> bool:
    return cell.cell_type == "markdown" and not cell.metadata.get("nbgrader", {}).get("solution")


def _output(output: Output) -> str:
    if output.kind.startswith("image/"):
        picture = re.sub(r"[^A-Za-z0-9+/=]", "", output.content)
        return f'<img alt="The figure that this cell drew" src="data:{output.kind};base64,{picture}">'
    text = output.content[:_LONGEST_OUTPUT] + ("…" if len(output.content) > _LONGEST_OUTPUT else "")
    return f'<pre class="output">{escape(text)}</pre>' if text.strip() else ""


@cache
def _as_html(question: str) -> str:
    """Only the assignment's own text comes here. Its title is on the page already, and its headings go a level down."""

    def mathematics(formula: str, options: dict[str, Any]) -> str:
        return str(convert(formula, display="block" if options["display_mode"] else "inline"))

    markdown = MarkdownIt("js-default").use(dollarmath_plugin, renderer=mathematics)
    return str(markdown.render(re.sub(r"(?m)^##", "###", re.sub(r"\A# .*", "", question))))
