"""Types, aliases, keywords, identity, exceptions and rounding: each is as in plain Python, or is refused."""

import copy
import enum
import gc
import inspect
import math
from collections import defaultdict
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import odeint, solve_ivp
from scipy.special import erf, expit

from epilib import ModelError, Problem, anneal
from tests.compiler.plain import DAYS, in_python, in_the_graph, problem_of
from tests.models import lockdown, static

POINTS = [
    ([0.3, 0.1, 0.5, 0.2], 0.5, 2),
    ([0.0, 1.0, 0.25, 0.25], 0.0, 0),
    ([-0.5, 0.15, 2.5, 0.1], 1.0, DAYS - 2),
    ([0.71, 0.33, -0.9, 0.6], 0.15, 3),
]
both_ways = pytest.mark.parametrize("whole_arrays", [False, True], ids=["entries", "arrays"])


class Policy(enum.Enum):
    NONE, MASKS = range(2)


@dataclass(frozen=True)
class Config:
    level: int

    def __bool__(self):
        return self.level > 0


POLICY, CONFIG, RATES = Policy.MASKS, Config(0), {Policy.MASKS: 0.4, Config(0): 0.7}
PRICES, COUNTS = [1.0, 2.0], defaultdict(int)
SAME_CONFIG, FLAGS = CONFIG, np.array([True, False, True, False])


def stores_in_whole_numbers(x, u, day, p):
    whole = (9 * x).astype(int)
    whole[0], whole[1:3] = 2.7, -3.5 * u
    mask = x > 0.2
    mask[1] = u
    return whole, mask


def aliases(x, u, day, p):
    np.asarray(x)[2] = 9
    x.astype(float, copy=False)[0] = u
    x.reshape(2, 2).T[1, 0] = day
    np.array(x)[3] = copy.copy(x)[3] = copy.deepcopy(x)[3] = (+x)[3] = x.clip(None, 9)[3] = 7
    return x


def writes_through_masks(x, u, day, p):
    x[x < 0.2] = u
    x[p.open] *= 2
    square = np.outer(x, p.w)
    square[x > 0.5] = 0
    np.fill_diagonal(square, day)
    (x - u).clip(0, None, out=x)
    return x, square


def catches(x, u, day, p):
    try:
        share = 1 / u
    except ZeroDivisionError:
        share = -1
    try:
        root = math.sqrt(u - 0.3) + math.log(u)
    except ValueError:
        root = -2
    try:
        large = math.exp(2000 * u)
    except OverflowError:
        large = -3
    try:
        return share, root, large, p.by_day[3 * day]
    except IndexError:
        return share, root, large, -4


def matches(x, u, day, p):
    match day >= 2, u < 0.6:
        case (True, True):
            return 1
    return 2 + ((u > 0.1) is True)


@dataclass
class Checked:
    value: float

    def __post_init__(self):
        assert self.value >= 0


def changes_copies(x, u, day, p):
    prices, config = copy.deepcopy(PRICES), replace(CONFIG, level=u)
    prices[0] = u
    return prices, config.level, copy.copy(CONFIG).level, Checked(u).value, isinstance(u, int | float), COUNTS["none"]


def makes_arrays(x, u, day, p):
    total, shut = np.zeros(4, x.dtype), np.zeros(4, dtype=bool)
    total += x
    shut |= x > 0.2
    return (
        total,
        shut,
        (x > 0).astype(np.uint8),
        np.diff(x.reshape(2, 2), prepend=0),
        np.ones_like(x, order="C"),
        np.amax(x),
    )


ACCEPTED = {
    "clip": lambda x, u, day, p: (x.clip(min=0.2), x.clip(max=u), np.clip(x, a_min=None, a_max=u), x.round(1)),
    "masks": lambda x, u, day, p: ((x > 0) + (x > 0.25), (x > 0.2) @ p.open, (x > 0).sum(), np.diff(x > 0.2), ~p.open),
    "truths": lambda x, u, day, p: ((u > 0.1) + (day > 1), (u > 0.1) ^ (x[2] > 0)),
    "lists of masks": lambda x, u, day, p: (np.sum([x > 0, x > 0.2], axis=0), np.mean([x[0] > 0, x[1] > 0])),
    "dtype": lambda x, u, day, p: ((9 * x).sum(dtype=int), np.full_like(x > 0, u), np.array([u, 2.5], int)),
    "whole numbers": stores_in_whole_numbers,
    "aliases": aliases,
    "writes": writes_through_masks,
    "floor division": lambda x, u, day, p: (u // 0.1, u % 0.1, x // -0.1, x % -0.1, day % math.inf, divmod(day - 3, 2)),
    "round": lambda x, u, day, p: (round(u, 1), round(x[1], 1), round(5 * u), np.round(50 * x, -1)),
    "logarithms": lambda x, u, day, p: (math.floor(math.log10(1000 + 0 * u)), np.log2(2.0 ** (day + 27)) == day + 27),
    "identity": lambda x, u, day, p: (POLICY == Policy.MASKS, POLICY is Policy.MASKS, CONFIG is SAME_CONFIG, u),
    "objects": lambda x, u, day, p: (bool(CONFIG), Config(0) == CONFIG, RATES.get(POLICY, 0), RATES.get(CONFIG, 0)),
    "isinstance": lambda x, u, day, p: (isinstance(CONFIG, Config), isinstance(day, int), isinstance(x, np.ndarray)),
    "type": lambda x, u, day, p: (type(day) is int, type(u) is float, float is float, type(RATES) is dict),
    "exceptions": catches,
    "true itself": matches,
    "copies": changes_copies,
    "arrays of a given type": makes_arrays,
    "interp": lambda x, u, day, p: (np.interp(day, [1, 3, 4], p.w[:3]), np.interp(x, [0, 0.5], [u, 2], right=-1)),
    "select": lambda x, u, day, p: np.select([x > 0.4, x > 0.2], [u, x], default=-1),
    "isclose": lambda x, u, day, p: (np.isclose(x, 0.1 + 0.2), math.isclose(u, 0.5), np.allclose(x, u, atol=0.4)),
    "special": lambda x, u, day, p: (expit(x), erf(x), math.erf(u), np.logaddexp(0, 900 * x), np.heaviside(x, 0.5)),
    "average": lambda x, u, day, p: (np.average(x, weights=p.w), np.average(x.reshape(2, 2), 0, weights=[1, u])),
    "columns by day": lambda x, u, day, p: (p.table[:, day], p.table[..., -1 - day], p.table[1:3, day], x[day % 4]),
    "positions": lambda x, u, day, p: (x[p.order], p.by_day[day + np.arange(3)], p.by_day[[day, 0]], x[FLAGS]),
    "reductions": lambda x, u, day, p: (x.max(initial=u), x.sum(where=x > 0.2, initial=0), x.cumprod(), (x > 2).any()),
}


@both_ways
@pytest.mark.parametrize("name", ACCEPTED)
def test_it_means_what_it_does_in_python(name, whole_arrays):
    function = ACCEPTED[name]
    size = len(in_python(function, *POINTS[0]))
    problem = problem_of(function, size, whole_arrays)
    for point in POINTS:
        assert in_the_graph(problem, *point) == pytest.approx(in_python(function, *point), rel=1e-12)
    problem_of(function, size, whole_arrays, net=True)  # no false alarm


def adds_fractions_to_whole_numbers(x, u, day, p):
    counts = np.where(x > 0, 1, 0)
    counts += u
    return counts


def changes_a_parameter(x, u, day, p):
    p.w[0] = u
    return x


def changes_an_alias_of_a_parameter(x, u, day, p):
    weights = np.asarray(p.w)
    weights *= u
    return x


@both_ways
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (adds_fractions_to_whole_numbers, "does not fit in this array of whole numbers"),
        (changes_a_parameter, "remember nothing"),
        (changes_an_alias_of_a_parameter, "remember nothing"),
        (lambda x, u, day, p: x * ((x[0] > 0) + (x[1] > 0)), "to count, or | for either"),
        (lambda x, u, day, p: x.astype(np.float32), "cannot compute in float32"),
        (lambda x, u, day, p: np.interp(x, [0, 1], [0, 1], period=1), "takes only these arguments"),
        (lambda x, u, day, p: np.add(x, u, signature="dd->d"), "the keyword signature"),
        (lambda x, u, day, p: x * p.by_day[day : day + 3].sum(), r"table\[day \+ np.arange\(3\)\]"),
        (lambda x, u, day, p: x * p.by_day[day / 7], "Divide with //"),
        (lambda x, u, day, p: x * x[x > 0].sum(), "Use np.where"),
        (lambda x, u, day, p: x * {"3": 2}.get(str(day), 1), "into text"),
        (lambda x, u, day, p: solve_ivp(lambda t, y: -y, (0, 1), x).y[:, -1], "SciPy's integrators"),
        (lambda x, u, day, p: odeint(lambda y, t: -y, x, [0, 1])[-1], "SciPy's integrators"),
    ],
)
def test_what_is_not_implemented_is_refused_at_its_line(function, message, whole_arrays):
    with pytest.raises(ModelError, match=message) as caught:
        problem_of(function, 4, whole_arrays)
    assert 'test_meaning.py", line' in str(caught.value)


@pytest.mark.parametrize("masks", [True, False])
def test_a_parameter_can_be_true_or_false(masks):
    def cost(x, u, day, p):
        return (1 if p.masks is True else 0) + (10 if p.masks is False else 0)

    assert static(cost, days=2, params={"masks": masks}).cost([0]) == (1 if masks else 10)


def reads_a_number_as_text(x, u, day, p):
    price = 2 * u[0]
    strict = str(u[0]).startswith("1")  # here
    return price + strict


def only_at_a_bound(x, u, day, p):
    if u[0] == 1:
        return 3 + hasattr(u[0], "is_integer") * hasattr(u[0], "hex")  # here
    return 0


def in_a_helper(x, u, day, p):
    return 1 + reads_a_number_as_text(x, u, day, p)


def hides_an_error_of_the_tracer(x, u, day, p):
    try:
        return u[0].real + 1  # here
    except AttributeError:
        return 0


def inverts_pythons_truth(x, u, day, p):
    weekday = ~(day % 7 > 4)  # here
    return np.where(weekday, 1.0, 0.5)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("function", "culprit"),
    [
        *(
            (f, f)
            for f in (reads_a_number_as_text, only_at_a_bound, hides_an_error_of_the_tracer, inverts_pythons_truth)
        ),
        (in_a_helper, reads_a_number_as_text),
    ],
)
def test_the_safety_net_finds_the_line_that_tracing_misread(function, culprit):
    lines, first = inspect.getsourcelines(culprit)
    (line,) = (first + k for k, text in enumerate(lines) if "# here" in text)
    with pytest.raises(ModelError, match="on ordinary numbers it gives") as caught:
        static(function, days=60)
    assert f'test_meaning.py", line {line}\n' in str(caught.value)


def test_code_that_the_garbage_collector_runs_is_not_taken_for_the_models():
    thresholds = gc.get_threshold()
    gc.callbacks.append(lambda phase, details: None)
    gc.set_threshold(1)
    try:
        with pytest.raises(ModelError, match="startswith"):
            static(reads_a_number_as_text, days=60)
    finally:
        gc.set_threshold(*thresholds)
        gc.callbacks.pop()


def test_the_safety_net_allows_for_rounding_and_prints_nothing(capsys):
    def cost(x, u, day, p):
        print(isinstance(u[0], float) and "called")
        shares = u[0] * np.full(30, 1 / 30)
        return (shares.sum() - u[0]) + (shares.sum() >= u[0]) + (u[0] ** 3 == math.pow(u[0], 3.0))

    static(cost, bounds=(0.1, 0.7))
    assert capsys.readouterr().out.count("called") == 2  # it is traced twice


class Latch:
    locked = False


def latches_in_a_class(x, u, day, p):
    if u[0] > 0.5:
        Latch.locked = True
    return Latch.locked


def latches_in_a_defaultdict(x, u, day, p):
    COUNTS["locked"] += u[0] > 0.5
    return COUNTS["locked"]


def latches_in_itself(x, u, day, p):
    if u[0] > 0.5:
        latches_in_itself.locked = True
    return getattr(latches_in_itself, "locked", False)


@pytest.mark.parametrize("function", [latches_in_a_class, latches_in_a_defaultdict, latches_in_itself])
def test_a_latch_outside_the_state_is_refused_and_left_as_it_was(function):
    with pytest.raises(ModelError, match="remember nothing"):
        static(function)
    assert (Latch.locked, "locked" in COUNTS, vars(latches_in_itself)) == (False, False, {})


def test_match_unpacks_the_state():
    def cost(state, p):
        match state:
            case (_, infected):
                return infected
        return 0

    assert lockdown(final_cost=cost).cost(lockdown().upper) == lockdown().cost(lockdown().upper)


def test_a_tripped_assert_in_step_spoils_a_cost_that_would_not_notice():
    def step(state, control, day, p):
        assert state[1] < 0.1
        new = 0.6 * (1 - control[0]) * state[0] * state[1]
        return state[0] - new, 0.8 * state[1] + new

    def cost(state, control, day, p):
        return control[0] ** 2

    problem = lockdown(step=step, running_cost=cost, final_cost=None, controls={"u": (0, 0.8)}, days=30)
    assert np.isnan(problem.cost(problem.baseline))
    assert problem.simulate(anneal(problem, rng=0).controls)["I"][:-1].max() < 0.1
    with pytest.raises(ValueError, match=r"no plan with a finite cost.* turns NaN on day 8.*assert"):
        anneal(problem.fix(u=0))


def nan_in_a_state(x, u, day, p):
    return np.sqrt(u[0] - 0.5) if day == 1 else 0.0


@pytest.mark.parametrize(
    ("step", "cost"),
    [
        (None, lambda x, u, day, p: max(0, p.table[day + int(9 * (1 - u[0]))])),
        (None, lambda x, u, day, p: np.where(p.table[day + int(9 * (1 - u[0]))] > 2, 1, 0)),
        (None, lambda x, u, day, p: 1 if math.sqrt(u[0] - 0.5) > 9 else 0),
        (None, lambda x, u, day, p: min(1, np.log(u[0] - 0.5))),
        (lambda x, u, day, p: max(0, math.log(u[0] - 0.5)), None),
        (nan_in_a_state, lambda x, u, day, p: np.where(x[0] > 1, 5, 0)),
    ],
)
def test_a_nan_does_not_vanish_in_a_comparison(step, cost):
    settings = {"initial": {"x": 0}, "controls": {"u": (0, 1)}, "params": {"table": np.ones(5)}, "days": 5}
    problem = Problem(step or (lambda x, u, day, p: x), cost, **settings)
    assert np.isnan([problem.cost(problem.lower), *problem.cost([problem.lower] * 2)]).all()
    assert np.isfinite(problem.cost(problem.upper))


def test_a_nan_that_the_model_guards_against_does_no_harm():
    def cost(x, u, day, p):
        ratio = np.where(u > 0, np.minimum(u / u, 2), 3)[0]
        ratio += np.where((u > 0) & (p.table[0] * u / u > 99), 99, 0)[0]
        return ratio + np.where(day < 2, p.table[day], 0) + np.nan_to_num(p.table[day]) + (u[0] > 0 and 1 / u[0] > 1)

    assert static(cost, days=4, params={"table": [10, 20]}).cost([0, 0, 0.5]) == 23 + 43 + 2


@dataclass
class Rates:
    beta: float = 0.5
    recovery: float = 0.25


@pytest.mark.parametrize("params", [Rates(), pd.Series(vars(Rates())), SimpleNamespace(**vars(Rates()))])
def test_parameters_need_not_be_a_dictionary(params):
    assert lockdown(params=params).params == lockdown().params


def rates_of_change(state, control, day, p):
    new = p.beta * (1 - control[0]) * state[0] * state[1]
    return -new, new - p.recovery * state[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"step": rates_of_change}, r"return the next day's state, such as S \+ dS"),
        ({"final_cost": lambda state, p: state.I}, "unpack them"),
        ({"running_cost": lambda state, control, day, p: control.lockdown}, "unpack them"),
        ({"running_cost": lambda state, control, day, p: state[1][day]}, "this is one number, today's"),
        ({"running_cost": lambda state, control, day, p: control[day]}, r"write control\[0\]"),
        ({"running_cost": lambda x, u, day, p, by_day=pd.Series([1.0] * 40): by_day[day]}, "an array in params"),  # noqa: B008
    ],
)
def test_what_newcomers_write_is_redirected(changes, message):
    with pytest.raises(ModelError, match=message):
        lockdown(**changes)


DATES = pd.date_range("2020-03-28", periods=3)


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    "index", [DATES, DATES.strftime("%Y-%m-%d"), DATES.to_period(), DATES.date, DATES.tz_localize("Europe/Paris"), None]
)
def test_a_series_by_day(index, newest_first):
    params = {"price": pd.Series([1.0, 10, 100], index)[:: -1 if newest_first and index is not None else 1]}
    assert static(lambda x, u, day, p: p.price[day] * u[0], days=4, params=params).cost([1, 0, 0.5]) == 51


@pytest.mark.parametrize("index", [[1, 2, 3], [2, 0, 1], pd.bdate_range("2020-03-05", periods=3)])
def test_a_series_whose_labels_are_not_its_positions_is_not_read_by_day(index):
    with pytest.raises(ModelError, match=r"p\.price is read by position, but its labels begin"):
        static(lambda x, u, day, p: p.price[day], days=4, params={"price": pd.Series([1.0, 10, 100], index)})
