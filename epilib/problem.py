"""An optimal-control problem: dynamics, a cost, and bounds on what may be done."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from epilib import checks, grid, people
from epilib.budgets import declared, require_kept
from epilib.compiler.graph import Equations, Node
from epilib.compiler.model import model_for
from epilib.compiler.surroundings import is_sparse
from epilib.compiler.tracing import trace
from epilib.layout import Array, Layout, flatten
from epilib.trajectory import Trajectory

MAX_VALUES = 20_000_000  # days * (states + controls)
_PICKLE_FORMAT = 2


class Problem:
    """Choose the controls u_0, u_1, ... within their bounds to minimise

        sum over t < days - 1 of running_cost(x_t, u_t, t, p)  +  final_cost(x_last, p),

    where x_0 = initial and x_(t+1) = step(x_t, u_t, t, p).

    The three functions are plain Python; docs/models.md says what they may use. The states and the controls reach
    them in the order of `initial` and `controls`, and the parameters as `p.beta`. Any of these may be an array.

    Args:
        step: Returns the next day's state.
        running_cost: The cost of one day. Zero if left out.
        final_cost: The cost of the last state. Zero if left out.
        initial: Each state's name and its value on day 0.
        controls: Each control's name and its (lower, upper) bounds.
        params: Each parameter's name and value, which may be a sparse matrix too. Other values do not need another
            compilation.
        days: The number of states, the initial one included.
        hold: For how many days each decision holds.
        budgets: By control name, the most that the control may add up to over the days. For an array of controls, one
            number limits them all together, and an array limits each.
        daily_budgets: By the name of an array of controls, the most that its entries may add up to on any one day.
        baseline: What "do nothing" means: values by control name, or a whole plan. By default the lower bounds.
        compartments: The states that count people. A simulation warns if one turns negative, and solvers avoid such
            plans. By default, those with the usual names: S, E, I, R, V, H, Q, D, I_2, infected and so on.
        labels: Names of the places or groups along the axes of array-valued states and controls.

    Attributes:
        lower: The least of each control, as a plan: an array of shape (decisions, controls).
        upper: The most, likewise.
        baseline: The plan that does nothing.
        state_names: A label for each state.
        control_names: A label for each column of a plan.
        grid_step: The distance between allowed values of each entry of a plan; zero where any value is allowed.

    Example:
        >>> def step(state, control, day, p):
        ...     return state[0] + control[0]
        >>> problem = Problem(step, final_cost=lambda state, p: state[0] ** 2,
        ...                   initial={"x": 1.0}, controls={"push": (-1, 1)}, days=3)
        >>> problem.cost([[0.5], [0.5]])
        4.0
    """

    @checks.lists_its_arguments
    def __init__(
        self,
        step: Callable[..., Any],
        running_cost: Callable[..., Any] | None = None,
        final_cost: Callable[..., Any] | None = None,
        *,
        initial: Mapping[str, ArrayLike],
        controls: Mapping[str, tuple[ArrayLike, ArrayLike]],
        params: Mapping[str, ArrayLike] | None = None,
        days: int,
        hold: int = 1,
        budgets: Mapping[str, ArrayLike] | None = None,
        daily_budgets: Mapping[str, float] | None = None,
        baseline: Mapping[str, ArrayLike] | ArrayLike | None = None,
        compartments: Iterable[str] | None = None,
        labels: Sequence[str] = (),
    ) -> None:
        if not callable(step):
            raise ValueError(f"step must be a function, not {step!r:.80}")
        labels = tuple(map(str, labels))
        start = {name: checks.within(f"initial {name}", value) for name, value in _named("initial", initial)}
        bounds = {name: _bounds(name, pair) for name, pair in _named("controls", controls)}
        given = {name: _parameter(name, value) for name, value in _named("params", params or {}, at_least=0)}
        self._matrices = {name: value for name, value in given.items() if is_sparse(value)}
        values = {name: value for name, value in given.items() if name not in self._matrices}
        self._states = Layout({name: value.shape for name, value in start.items()}, labels)
        self._controls = Layout({name: low.shape for name, (low, _) in bounds.items()}, labels)
        self._params = Layout({name: value.shape for name, value in values.items()}, labels)
        self.days = checks.whole("days", days, 2, MAX_VALUES // (self._states.size + self._controls.size))
        self.hold = checks.whole("hold", hold, 1)
        self.state_names, self.control_names = self._states.entry_names(), self._controls.entry_names()
        self.initial_state = flatten(start)

        decisions = -(-(self.days - 1) // self.hold)
        self.lower = np.tile(flatten({name: low for name, (low, _) in bounds.items()}), (decisions, 1))
        self.upper = np.tile(flatten({name: high for name, (_, high) in bounds.items()}), (decisions, 1))
        self.grid_step = np.zeros_like(self.lower)
        totals = dict(_named("budgets", {} if budgets is None else budgets, at_least=0))
        dailies = dict(_named("daily_budgets", {} if daily_budgets is None else daily_budgets, at_least=0))
        self.budget_limits = declared(totals, dailies, self._columns(), self.days_held)
        self.feasible_plan("even the plan at the lower bounds", self.lower)
        self.baseline = self.lower.copy() if baseline is None else self._baseline(baseline)

        if compartments is None:
            compartments = people.named_like_compartments(start)
        positions = self._states.split(np.arange(self._states.size))
        counted = []
        for name in [compartments] if isinstance(compartments, str) else compartments:
            checks.within(f"initial {name}", start[checks.one_of("state", name, start)], 0)
            counted += np.ravel(positions[name]).tolist()
        self.floor = -1e-12 * float(self.initial_state[counted].sum())  # rounding alone may go this far below zero

        functions = {"step": step, "running_cost": running_cost, "final_cost": final_cost}
        layouts = (self._states, self._controls, self._params)
        equations, self.param_values = trace(functions, *layouts, flatten(values), self._matrices)
        self.model = model_for(equations, tuple(sorted(set(counted))))
        # The space keeps apart a control and a parameter of one name.
        inputs = {name + " " * (name in values): shape for name, shape in self._controls.shapes.items()}
        extremes = np.array([self.lower[0], self.upper[0]])
        settings = Layout({**inputs, **self._params.shapes}, labels)
        people.refuse_excess_exits(equations, counted, self._states, settings, extremes, self.param_values)
        self._freeze()

    @property
    def params(self) -> Mapping[str, Any]:
        """The parameters, by name. To change one, make a new problem."""
        values = self.param_values.copy()
        values.flags.writeable = False
        return MappingProxyType(self._params.split(values) | copy.deepcopy(self._matrices))

    @property
    def states(self) -> Layout:
        """The name and shape of each state."""
        return self._states

    @property
    def days_held(self) -> Array:
        """For how many days each decision holds: `hold`, but perhaps fewer for the last."""
        held = np.full(len(self.lower), float(self.hold))
        held[-1] = (self.days - 2) % self.hold + 1
        return held

    @property
    def decision_days(self) -> Array:
        """The day on which each decision begins, and then the last day: the edges of a plan's steps."""
        return np.minimum(np.arange(len(self.lower) + 1.0) * self.hold, self.days - 1)

    @property
    def is_on_grid(self) -> bool:
        """Whether any control is limited to a grid."""
        return bool(np.count_nonzero(self.grid_step))

    def cost(self, plan: ArrayLike) -> Any:
        """The cost of a plan as a float, or an array of the costs of a stack of shape (n, decisions, controls).

        Example:
            >>> from epilib import problems
            >>> camp = problems.vaccination()
            >>> camp.cost([camp.baseline, camp.upper]).round(2).tolist()
            [143.92, 25.5]
        """
        plans = self.as_plan(plan, stack=True)
        evaluate = self.raw_cost if plans.ndim == 2 else self._costs_of_many
        cost = evaluate(plans, self.floor)
        if (cost == np.inf) if plans.ndim == 2 else np.count_nonzero(cost == np.inf):
            # Negative people, or else a cost that really is infinite.
            unguarded = evaluate(plans, -np.inf)
            for k in np.flatnonzero(np.isposinf(cost) & ~np.isposinf(unguarded))[:1]:
                which = f"under plan {k} of the stack, " if plans.ndim == 3 else ""
                people.warn(f"{which}{self.negative_people(plans[k] if which else plans)}")
            return unguarded
        return cost

    def simulate(self, plan: ArrayLike | None = None) -> Trajectory:
        """The states on every day under `plan`, or under the baseline."""
        states = self._states_under(self.baseline if plan is None else plan)
        if trouble := people.first_negative(states, self.model.people, self.state_names, self.floor):
            people.warn(trouble)
        return Trajectory(states, self._states)

    def negative_people(self, plan: ArrayLike) -> str | None:
        """Which compartment first turns negative under `plan`, and when; None if none does."""
        return people.first_negative(self._states_under(plan), self.model.people, self.state_names, self.floor)

    def gradient(self, plan: ArrayLike) -> Array:
        """The derivative of the cost by each entry of the plan, from Pontryagin's backward recursion.

        Example:
            >>> from epilib import problems
            >>> camp = problems.vaccination()
            >>> round(camp.gradient(camp.baseline)[-1].item(), 2)  # -beta S I on day 2
            -50.03
        """
        return self._adjoint(plan)[1]

    def costates(self, plan: ArrayLike) -> Array:
        """What one more unit of each state on each day adds to the cost, with shape (days, len(state_names)).

        Example:
            >>> from epilib import problems
            >>> camp = problems.vaccination()
            >>> camp.costates(camp.baseline)[-1].tolist()  # the last day costs I
            [0.0, 1.0, 0.0]
        """
        costates = np.zeros((self.days, len(self.state_names)))
        costates[:, self.model.kept] = self._adjoint(plan)[0]
        return costates

    @checks.lists_its_arguments
    def on_grid(self, levels: ArrayLike | None = None, step: ArrayLike | None = None) -> "Problem":
        """The same problem with each control limited to a grid. Give one number, or one for each control.

        Args:
            levels: So many equally spaced values from the lower bound to the upper; 2 is on or off.
            step: Values this far apart, counted from the baseline so that doing nothing stays possible.

        Example:
            >>> from epilib import problems
            >>> problems.vaccination().on_grid(levels=5).grid_step[0].tolist()
            [0.2]
        """
        if (levels is None) == (step is None):
            raise ValueError("on_grid needs either levels or step, and not both")
        lower, upper = self.lower, self.upper
        if levels is not None:
            steps = grid.from_levels(lower, upper, levels)
        else:
            lower, upper, steps = grid.from_step(lower, upper, self.baseline, step)
        return self._with(lower=lower, upper=upper, grid_step=steps)

    def fix(self, **values: ArrayLike | None) -> "Problem":
        """The same problem with some controls held at given values, or at their baseline for None.

        Name a column, as in `fix(flow_yx=0.001)`, or a whole array of controls, as in `fix(treatment=None)`.

        Example:
            >>> from epilib import problems
            >>> problems.combined().fix(treatment=None).upper[0].tolist()
            [0.2, 0.2, 0.0, 0.0, 0.03, 0.03]
        """
        plan, held = self._plan_with(self.baseline, values)
        plan = np.where(held, self.feasible_plan("fix", np.where(held, plan, self.lower)), self.baseline)
        self.feasible_plan("fix, with the other controls at their baseline,", plan)
        lower, upper = np.where(held, plan, self.lower), np.where(held, plan, self.upper)
        return self._with(lower=lower, upper=upper, baseline=plan)

    def feasible_plan(self, name: str, plan: ArrayLike) -> Array:
        """A copy of `plan` as floats, or an error that names the first bound or budget that it breaks."""
        checked = self.as_plan(plan).copy()
        slack = 1e-12 * np.maximum(np.abs(self.lower), np.abs(self.upper))
        for k, j in np.argwhere(~((self.lower - slack <= checked) & (checked <= self.upper + slack))):
            raise ValueError(
                f"{name} sets {self.control_names[j]} to {checked[k, j]:g} in decision {k}, "
                f"outside its bounds {self.lower[k, j]:g} and {self.upper[k, j]:g}"
            )
        require_kept(self.budget_limits, name, checked, slack, self.days_held)
        return np.clip(checked, self.lower, self.upper)

    def new_path(self, every_state: bool = False) -> Array:
        """A buffer for the model's kernels: a row a day for the states that they follow, and the cost so far."""
        start = self.initial_state if every_state else self.initial_state.take(self.model.kept)
        path = np.zeros((self.days, len(start) + 1))
        path[0, : len(start)] = start
        return path

    def new_params(self) -> Array:
        """The parameters as the model's kernels take them. Those of a large model work in the room after them."""
        if not self.model.room:
            return self.param_values
        return np.concatenate([self.param_values, np.zeros(self.model.room - len(self.param_values))])

    def raw_cost(self, plan: Array, floor: float) -> float:
        """For solvers: the cost of one plan, with no warning. It is infinite if people fall below `floor`."""
        path = self.new_path()
        return float(self.model.rollout(path, path, self.as_plan(plan), self.new_params(), 0, self.hold, floor))

    def _costs_of_many(self, plans: Array, floor: float) -> Array:
        start, results = self.initial_state[self.model.kept], np.empty(len(plans))
        self.model.costs(start, plans, self.new_params(), self.days, self.hold, floor, results)
        return results

    def _states_under(self, plan: ArrayLike) -> Array:
        path = self.new_path(every_state=True)
        self.model.simulate(path, path, self.as_plan(plan), self.new_params(), 0, self.hold, -np.inf)
        return path[:, : len(self.state_names)].copy()

    def _adjoint(self, plan: ArrayLike) -> tuple[Array, Array]:
        checked, path, params = self.as_plan(plan), self.new_path(), self.new_params()
        costates, gradient = np.empty((self.days, len(self.model.kept))), np.empty_like(checked)
        self.model.rollout(path, path, checked, params, 0, self.hold, -np.inf)
        self.model.adjoint(path, checked, params, self.hold, costates, gradient)
        return costates, gradient

    def as_plan(self, plan: Any, stack: bool = False) -> Array:
        """`plan` as a contiguous array of floats of the right shape. Kernels check nothing themselves."""
        ready = type(plan) is np.ndarray and plan.dtype == np.float64 and plan.flags.carray
        array: Array = plan if ready else checks.floats("a plan", plan)
        shape = self.lower.shape
        if array.shape == shape or (stack and array.shape[1:] == shape):
            return array
        if shape[1] == 1 and array.shape == shape[:1]:  # with one control, a flat list is not ambiguous
            return array.reshape(shape)
        raise ValueError(f"a plan must have shape {shape}, which is (decisions, controls), not {array.shape}")

    def _baseline(self, given: Mapping[str, ArrayLike] | ArrayLike) -> Array:
        if not isinstance(given, Mapping):
            return self.feasible_plan("baseline", given)
        return self.feasible_plan("baseline", self._plan_with(self.lower, given)[0])

    def _plan_with(self, plan: Array, values: Mapping[str, ArrayLike | None]) -> tuple[Array, Any]:
        """A copy of `plan` with the named controls set, and which columns they are."""
        plan, named = plan.copy(), np.zeros(plan.shape[1], dtype=bool)
        columns = self._columns()
        for name, value in values.items():
            chosen = columns[checks.one_of("control", name, columns)]
            named[chosen] = True
            try:
                plan[:, chosen] = plan[:, chosen] if value is None else checks.floats(name, value)
            except ValueError as error:
                raise ValueError(f"the value given for {name} does not fit it: {error}") from None
        return plan, named

    def _columns(self) -> dict[str, Any]:
        """Where in a plan each control is, and each entry of one."""
        entries = {name: j for j, name in enumerate(self.control_names)}
        return self._controls.split(np.arange(len(entries))) | entries

    def _with(self, **plans: Array) -> "Problem":
        changed = copy.copy(self)
        vars(changed).update(plans)
        changed._freeze()
        return changed

    def _freeze(self) -> None:
        # `plan = problem.baseline; plan[0] = 1` would otherwise change the problem.
        for plan in (self.lower, self.upper, self.baseline, self.grid_step):
            plan.flags.writeable = False

    def __setattr__(self, name: str, value: Any) -> None:
        if "model" in vars(self):  # the last thing that __init__ sets; kernels rely on the sizes agreeing
            raise AttributeError(f"a problem's {name} cannot be changed: make a new problem")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        """The equations are stored as plain data, so a problem made from lambdas pickles too."""
        nodes, *outputs = self.model.equations
        model = ([tuple(node) for node in nodes], outputs, self.model.people)
        return {**self.__dict__, "model": model, "format": _PICKLE_FORMAT}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        if stored.pop("format") > _PICKLE_FORMAT:
            raise ValueError("this problem was stored by a newer epilib; upgrade to open it")
        stored = {"_matrices": {}, "budget_limits": (), **stored}  # format 1 had neither
        nodes, outputs, counted = stored["model"]
        vars(self).update(stored, model=model_for(Equations(tuple(Node(*node) for node in nodes), *outputs), counted))
        self._freeze()

    def __repr__(self) -> str:
        on_grid = ", on a grid" if self.is_on_grid else ""
        return (
            f"Problem({self.days} days, {len(self.lower)} decisions{on_grid}; "
            f"states: {', '.join(self._states.shapes)}; controls: {', '.join(self._controls.shapes)})"
        )


def _named(argument: str, given: Any, at_least: int = 1) -> Iterable[tuple[str, Any]]:
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise ValueError(f"{argument} must be a dictionary whose keys are names, not {given!r:.80}")
    if len(given) < at_least:
        raise ValueError(f"{argument} must not be empty")
    return given.items()


def _parameter(name: str, value: Any) -> Any:
    if is_sparse(value):
        matrix = value.tocsr().astype(float)
        _parameter(name, matrix.data)
        return matrix
    array = checks.floats(f"parameter {name}", value)
    if np.isnan(array).any():
        raise ValueError(f"parameter {name} is NaN")
    return array


def _bounds(name: str, pair: Any) -> tuple[Array, Array]:
    if isinstance(pair, list) and all(isinstance(item, tuple) for item in pair):
        raise ValueError(f"the bounds of {name} must be (all the lower bounds, all the upper), not a list of pairs")
    try:
        low, high = np.broadcast_arrays(*(checks.floats(name, bound) for bound in pair))
    except (TypeError, ValueError):
        raise ValueError(f"control {name} needs a pair of bounds (lower, upper), not {pair!r:.80}") from None
    checks.within(f"the bounds of {name}", [low, high])
    if (low > high).any():
        raise ValueError(f"the lower bound of {name}, {low}, is above its upper bound, {high}")
    return low, high
