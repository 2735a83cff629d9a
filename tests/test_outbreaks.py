import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

from epilib import NegativePeopleWarning, outbreaks, problems

contacts, recovery = st.floats(0, 4), st.floats(0.1, 1)


@pytest.mark.parametrize("number", [0, 0.5, 1, 1.01, 2, 15, 1000])
def test_final_size_against_lamberts_function(number):
    expected = 1 + lambertw(-number * np.exp(-number)).real / number if number > 1 else 0
    assert outbreaks.final_size(number) == pytest.approx(expected, abs=1e-12)


@given(contacts, recovery, st.floats(0, 900))
def test_a_simulated_epidemic_reaches_its_final_size(contacts, recovery, immune):
    path = outbreaks.sir(3000, 990 - immune, 10, contacts, recovery, immune)
    expected = outbreaks.final_size(contacts / recovery, (990 - immune) / 1000, 0.01)
    assert path["S"][0] - path["S"][-1] == pytest.approx(1000 * expected, abs=1e-6)
    assert path.states.sum(axis=1) == pytest.approx(1000)


@pytest.mark.parametrize(("contacts", "recovery"), [(0.1, 0.2), (0.5, 0.25), (1.94, 1 / 7), (1.94, 6 / 7)])
def test_sis_settles_at_its_endemic_prevalence(contacts, recovery):
    last = outbreaks.sis(500, 99, 1, contacts, recovery)["I"][-1]
    assert last == pytest.approx(100 * outbreaks.endemic_prevalence(contacts, recovery), abs=1e-9)


def test_sis_under_mass_action_settles_at_one_minus_one_over_r0():
    assert outbreaks.sis(500, 99, 1, 0.5, 0.2, law="mass action")["I"][-1] == pytest.approx(60)


def test_these_are_the_published_models_with_no_control():
    alone = problems.combined(flow=(0, 0)).simulate()["I_x"]
    assert outbreaks.sis(50, 1500, 100, 1.94, 1 / 7)["I"] == pytest.approx(alone)
    camp = problems.vaccination().simulate()["I"]
    assert outbreaks.sir(4, 100, 5, 0.02 * 105, 0.1, law="mass action")["I"] == pytest.approx(camp)


def test_mass_action_warns_and_nobody_gives_no_nan():
    with pytest.warns(NegativePeopleWarning, match="S turns negative on day 4"):
        outbreaks.sir(5, 100, 5, 2.1, 0.1, law="mass action")
    assert not outbreaks.sir(5, 0, 0, 1, 0.5).states.any()


@given(contacts, recovery)
def test_the_chains_average_step_is_the_deterministic_one(contacts, recovery):
    means = outbreaks.sis_chain(12, contacts, recovery).P @ np.arange(13)
    assert means == pytest.approx([outbreaks.sis(2, 12 - i, i, contacts, recovery)["I"][1] for i in range(13)])


def test_the_chain_by_hand_and_its_certain_end():
    chain = outbreaks.sis_chain(2, 2 * np.log(2), 0.2)  # one case infects the other person with probability 1/2
    np.testing.assert_allclose(chain.P, [[1, 0, 0], [0.1, 0.5, 0.4], [0.04, 0.32, 0.64]])
    assert chain.closed_classes == [[0]]


def test_reproduction_number_of_seir():
    # A case is latent for a while, and then infects 0.6 people a day for four days.
    assert outbreaks.reproduction_number([[0, 0.6], [0, 0]], [[0.5, 0], [0.5, 0.75]]) == pytest.approx(2.4)


@given(contacts, contacts, recovery, st.floats(0.01, 1))
def test_r0_is_above_one_exactly_when_an_outbreak_grows(first, second, recovery, flow):
    move = np.array([[1 - flow, flow], [flow, 1 - flow]])
    F, M = move @ np.diag([first, second]) / 4, move * (1 - recovery)
    growth = np.abs(np.linalg.eigvals(F + M)).max()
    assert (outbreaks.reproduction_number(F, M) - 1) * (growth - 1) >= -1e-12


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (outbreaks.sir, (10, -1, 1, 1, 0.5), "susceptible must be"),
        (outbreaks.sis, (10, 9, 1, 1, 2), "recovery must be"),
        (outbreaks.sis, (10, 9, 1, 1, 0.5, "linear"), "escape, mass action"),
        (outbreaks.final_size, (2, 0.9, 0.2), "add to 1.1"),
        (outbreaks.sis_chain, (10**6, 1, 0.5), "population must be at most"),
        (outbreaks.reproduction_number, ([[1]], [[1]]), "never recover"),
        (outbreaks.reproduction_number, (np.eye(2), [[0.6, 0], [0.6, 0]]), "column 0 of carried_over sums to 1.2"),
        (outbreaks.reproduction_number, (np.eye(2), [[0.5]]), "square and alike"),
    ],
)
def test_bad_input_is_named(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)


@pytest.mark.parametrize("top", [0.7, 3.0, 4.25, 8.4])
def test_peak_day_is_exact_for_a_parabola(top):
    assert outbreaks.peak_day(50 - (np.arange(10) - top) ** 2) == pytest.approx(top)


def test_a_curve_that_never_turns_peaks_at_its_end():
    assert [outbreaks.peak_day(curve) for curve in ([1, 2, 3], [3, 2, 1], [5, 5, 5], [5])] == [2, 0, 0, 0]
    with pytest.raises(ValueError, match="curve must be a list"):
        outbreaks.peak_day([[1, 2], [3, 4]])
