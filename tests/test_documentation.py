"""The documentation's examples run."""

import re

import pytest

from tests.conftest import ROOT
from tests.models import run_python


@pytest.mark.parametrize("name", ["README.md", "docs/models.md", "docs/solvers.md", "docs/widgets.md"])
def test_examples_run(name):
    examples = re.findall(r"(?s)```python\n(.*?)```", (ROOT / name).read_text(encoding="utf-8"))
    assert examples
    assert run_python("\n".join([*examples, "print('finished')"]), MPLBACKEND="Agg").endswith("finished\n")
