"""Handing out and grading the assignments. docs/assignments.md is the instructor's guide."""

import sys

# nbformat would import this, which takes two seconds for each submission and serves no format that notebooks use.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
