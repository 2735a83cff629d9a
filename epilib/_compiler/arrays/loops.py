"""Write out a model that was recorded a whole array at a time: `codegen`'s kernels, with a loop for each array.

Every vector has a fixed place in `params`, after the parameters and tables, so the compiler can see that none overlap
and can use vector instructions. The caller brings that scratch space; `length_with_scratch` says how much.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate, groupby

from epilib._compiler import codegen
from epilib._compiler.arrays.linear import padded
from epilib._compiler.derivatives import differentiate
from epilib._compiler.graph import INPUTS, Equations

_COSTS = """\
def costs(start, plans, params, days, hold, floor, results):
    {read_params}
    for member in range(len(plans)):
        plan, cost, lowest = plans[member], 0.0, inf
        {read_start}
        for today in range(days - 1):
            day_0, decision = np.float64(today), today // hold
            {read_control}
            {advance}
        {finish}
        results[member] = inf if lowest < floor else cost
"""


def _loop(size: int, *body: str) -> list[str]:
    return [f"for i in range({size}):", *(f"    {line}" for line in body)]


class LoopWriter(codegen.Writer):
    header = codegen.Writer.header.replace(
        "import kernel\n",
        "import kernel\nfrom epilib._compiler.arrays.linear import dense_product, sparse_product, total\n",
    )

    def __init__(self, equations: Equations, followed: Sequence[int], people: Iterable[int]) -> None:
        super().__init__(equations, followed, people)
        columns, counted = {state: column for column, state in enumerate(followed)}, set(people)
        starts = accumulate(equations.blocks, initial=0)
        # For each named state that is followed: its first entry, its size, its column in a path, and its next value.
        self.blocks = [
            (start, size, columns[start], node)
            for start, size, node in zip(starts, equations.blocks, equations.next_state, strict=False)
            if start in columns
        ]
        self.columns, self.counted = columns, [block[:2] for block in self.blocks if block[0] in counted]
        self.end = padded(equations.params_length)
        self.places: dict[int | str, int] = {"param": 0}
        for kind in "state", "next", "costate":
            self._place(kind, sum(equations.blocks))
        self._place("control", equations.control_count)
        if equations.readings:
            self._place("weight", equations.state_count + 1 + 2 * equations.reading_count)

    @classmethod
    def length_with_scratch(cls, equations: Equations) -> int:
        """The length that `params` must have for any of the kernels."""
        forward, backward = (cls(equations, range(sum(equations.blocks)), ()) for _ in range(2))
        forward.rollout()
        (backward.slopes if equations.readings else backward.adjoint)()
        return forward.end + backward.end - equations.params_length

    def rollout(self) -> str:
        return self._fill(
            codegen.ROLLOUT,
            read_state=self._read("state", "known[first_day, {}]"),
            read_control=self._read_plan(),
            advance=self._advance(),
            write_state=[
                line
                for start, size, column, _ in self.blocks
                for line in _loop(size, f"path[today + 1, {column} + i] = {self._entry('state', start)}")
            ],
            finish=self._finish(),
            cost_column=len(self.followed),
        )

    def costs(self) -> str:
        return self._fill(
            _COSTS,
            read_start=self._read("state", "start[{}]"),
            read_control=self._read_plan(),
            advance=self._advance(),
            finish=self._finish(),
        )

    def adjoint(self) -> str:
        one, equations = self.graph.add("constant", detail="1.0"), self.equations
        hamiltonian = [(self.graph.add("costate", (), start, size), node) for start, size, _, node in self.blocks]
        return self._fill(
            codegen.ADJOINT,
            control_count=equations.control_count,
            read_state=self._read("state", "path[today, {}]"),
            read_control=self._read_plan(),
            last_costate=self._slopes([(one, equations.final_cost)], "end"),
            step_back=[
                *self._read("costate", "costates[today + 1, {}]"),
                *self._slopes([(one, equations.running_cost), *hamiltonian], "v"),
            ],
            write_costate=[],
        )

    def _read_point(self, weights: int) -> list[str]:
        return [
            *self._read("state", "point[{}]"),
            *_loop(self.equations.control_count, f"{self._entry('control')} = point[{len(self.followed)} + i]"),
            *_loop(weights, f"{self._entry('weight')} = weights[i]"),
        ]

    def _pull_back(self, weighted_outputs: list[tuple[int, int]], prefix: str) -> list[str]:
        for_controls = f"result[{len(self.followed)} + {{}}]"
        lines = _loop(self.equations.control_count, f"{for_controls.format('i')} = 0.0")
        return lines + self._slopes(weighted_outputs, prefix, "result[{}]", for_controls)

    def _next_state(self) -> list[int]:
        return [node for *_, node in self.blocks]

    def _store(self, target: str, first: int, nodes: Sequence[int], prefix: str = "v") -> list[str]:
        return [
            line
            for k, node in self._in_columns(first, nodes)
            for line in _loop(self.graph.nodes[node].size, f"{target.format(f'{k} + i')} = {self._name(node, prefix)}")
        ]

    def _slopes(
        self,
        weighted_outputs: list[tuple[int, int]],
        prefix: str,
        for_states: str = "costates[today, {}]",
        for_controls: str = "gradient[decision, {}]",
    ) -> list[str]:
        """Add up the derivatives by each stretch of the state or the control that is read."""
        nodes = self.graph.nodes
        needed = self.graph.needed_for(output for _, output in weighted_outputs)
        inputs = [position for position in needed if nodes[position].operation in ("state", "control")]
        slopes = differentiate(self.graph, weighted_outputs, inputs)
        lines = self._compute(slopes, prefix) + _loop(len(self.followed), f"{for_states.format('i')} = 0.0")
        for (kind, _, start, size), slope in zip([nodes[position] for position in inputs], slopes, strict=True):
            target, first = (for_states, self.columns[start]) if kind == "state" else (for_controls, start)
            lines += _loop(size, f"{target.format(f'{first} + i')} += {self._name(slope, prefix)}")
        return lines

    def _read(self, kind: str, source: str) -> list[str]:
        return [
            line
            for start, size, column, _ in self.blocks
            for line in _loop(size, f"{self._entry(kind, start)} = {source.format(f'{column} + i')}")
        ]

    def _read_plan(self) -> list[str]:
        lines = _loop(self.equations.control_count, f"{self._entry('control')} = plan[decision, i]")
        return lines + [f"params[{self.places['control'] + j}] = plan[0, {j}]" for j in self.equations.once]

    def _read_params(self) -> list[str]:
        return []

    def _advance(self) -> list[str]:
        lines = [*self._today(), "negative = 0"]
        for start, size, _, node in self.blocks:  # by way of "next", since a new value may be another's old value
            lines += _loop(size, f"{self._entry('next', start)} = {self._name(node)}")
        for start, size, _, _ in self.blocks:
            body = [f"{self._entry('state', start)} = {self._entry('next', start)}"]
            if (start, size) in self.counted:
                body.append(f"negative += {self._entry('next', start)} < floor")
            lines += _loop(size, *body)
        return [*lines, "lowest = where(negative, -inf, lowest)"]

    def _place(self, key: int | str, size: int) -> int:
        if key not in self.places:
            self.places[key], self.end = self.end, self.end + padded(size)
        return self.places[key]

    def _entry(self, kind: str, start: int = 0) -> str:
        return f"params[{self.places[kind] + start} + i]"

    def _address(self, position: int) -> int:
        operation, _, detail, size = self.graph.nodes[position]
        return self.places[operation] + int(detail) if operation in self.places else self._place(position, size)

    def _name(self, position: int, prefix: str = "v") -> str:
        """A number's name, or that of entry i of a vector."""
        operation, _, _, size = self.graph.nodes[position]
        if size > 1:
            return f"params[{self._address(position)} + i]"
        if operation in INPUTS and operation != "day":
            return f"params[{self._address(position)}]"
        return super()._name(position, prefix)

    def _compute(self, outputs: list[int], prefix: str = "v") -> list[str]:
        """Operations on vectors of one size share a loop, unless a sum or a product must come between them."""
        nodes = self.graph.nodes
        stages: dict[int, int] = {}

        def loop_size(position: int) -> int:
            return 0 if nodes[position].operation in ("linear", "total") else nodes[position].size

        needed = [position for position in self.graph.needed_for(outputs) if nodes[position].operands]
        for position in needed:
            earlier = [k for k in nodes[position].operands if k in stages]
            stages[position] = max((stages[k] + (loop_size(k) != loop_size(position)) for k in earlier), default=0)
        loops = {position: (stages[position], loop_size(position)) for position in needed}
        stored = {k for position in needed for k in nodes[position].operands if loops.get(k) != loops[position]}

        lines = []
        for loop, members in groupby(sorted(needed, key=loops.__getitem__), loops.__getitem__):
            body = []
            for position in members:
                if loop[1] == 0:
                    body += self._across(position, prefix)
                    continue
                operands = nodes[position].operands
                names = [f"{prefix}{k}" if loops.get(k) == loop else self._name(k, prefix) for k in operands]
                body.append(f"{prefix}{position} = {self._expression(position, names)}")
                if loop[1] > 1 and (position in stored or position in outputs):
                    body.append(f"{self._name(position)} = {prefix}{position}")
            lines += _loop(loop[1], *body) if loop[1] > 1 else body
        return lines

    def _across(self, position: int, prefix: str) -> list[str]:
        """An operation that reads a whole vector for each entry of its result."""
        operation, (operand,), detail, rows = self.graph.nodes[position]
        columns = self.graph.nodes[operand].size
        source = self._address(operand) if columns > 1 else self._place(operand, 1)
        lines = [f"params[{source}] = {self._name(operand, prefix)}"] if columns == 1 else []
        if operation == "total":
            return [*lines, f"{prefix}{position} = total(params, {source}, {columns})"]
        (is_dense, table), target = detail[0], self._address(position)
        product = "dense_product" if is_dense else "sparse_product"
        lines.append(f"{product}(params, {table}, {rows}, {columns}, {source}, {target})")
        if rows == 1:
            lines.append(f"{prefix}{position} = params[{target}]")
        return lines
