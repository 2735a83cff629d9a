"""The scoring of runs, and the paper's experiment."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epilib import anneal, problems
from epilib.comparison import Score, score
from tests.models import run_python


@given(st.integers(1, 60), st.data())
def test_wilsons_interval_in_closed_form(runs, data):
    wins, z = data.draw(st.integers(0, runs)), 1.959964
    centre, half = wins + z**2 / 2, z * np.sqrt(wins * (runs - wins) / runs + z**2 / 4)
    scored = Score(1.0 * (np.arange(runs) >= wins), np.ones(runs), np.ones(runs))
    assert scored.success() == wins / runs
    assert scored.interval() == pytest.approx(np.array([centre - half, centre + half]) / (runs + z**2), abs=1e-6)


def test_scores_are_relative_errors():
    scored = score(anneal, problems.vaccination(), reference=25.140803121 / 2, runs=3)
    assert scored.errors == pytest.approx([1, 1, 1])


def test_the_full_experiment_runs_at_a_small_size(tmp_path):
    code = f"""
import pathlib, sys, matplotlib
matplotlib.use("Agg")
from benchmarks import fallas_monge
fallas_monge.FOLDER = pathlib.Path({str(tmp_path)!r})
sys.argv[1:] = "--problems SIR1P --runs 3 --point-runs 2 --points 2".split()
fallas_monge.main()
"""
    run_python(code)
    rows = (tmp_path / "SIR1P-map.csv").read_text(encoding="utf-8").splitlines()
    assert [row.split(",")[3] for row in rows] == ["success", "0.0", "0.0", "0.0", "1.0"]
    assert (tmp_path / "SIR1P-map.png").exists()
