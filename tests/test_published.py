"""Every printed result of the four sources, and the computation behind each erratum."""

from decimal import Decimal

import pytest

from epilib import anneal, problems, published, rationing, sweep


@pytest.mark.parametrize("row", published.results(), ids=lambda row: f"{row.where}: {row.what}")
def test_printed_result(row):
    printed, ours = float(row.value), row.compute()
    last_digit = max(10.0 ** Decimal(row.value).as_tuple().exponent, 1e-12)
    if row.verdict == published.AGREES:
        assert ours == pytest.approx(printed, abs=last_digit)
    elif row.verdict == published.NEARLY:
        assert last_digit < printed - ours < 0.003
    elif row.verdict == published.DIFFERS:
        assert last_digit < abs(printed - ours) < 0.07 * printed
    elif "success" in row.what:
        assert ours >= printed
    else:
        assert printed / 5 < ours < printed * 1.5


@pytest.mark.parametrize(("start", "table_5_5", "table_5_7"), [((10, 5), 5.9454, 5.9156), ((10, 15), 6.4689, 6.4557)])
def test_tables_5_5_and_5_7_belong_to_other_settings(start, table_5_5, table_5_7):
    assert sweep(problems.travel(infected=start, travel_cost=0.4)).cost == pytest.approx(table_5_5, abs=5e-5)
    assert 0 < table_5_7 - sweep(problems.travel(infected=start, travel_cost=0.4, min_flow=0)).cost < 0.003
    assert table_5_7 < sweep(problems.travel(infected=start, travel_cost=0)).cost


def test_a_ten_day_ramp_of_treatment_accounts_for_table_5_10():
    problem = published.thesis_combined((0.04, 0.004, 0.0004))
    plan = anneal(problem, rng=0).controls
    assert (plan[1:, 3] == 0.05).all()
    plan[:10, 3] = [0.005 * day for day in range(10)]
    assert problem.cost(plan) == pytest.approx(7.8103, abs=5e-4)


def test_the_cost_with_quarantine():
    problem = rationing.problem((0.1, 0.25), max_quarantine=5)
    assert anneal(problem, rng=0).cost == pytest.approx(3.5905, abs=1e-4)
    assert sweep(problem).cost == pytest.approx(3.5905, abs=1e-4)
