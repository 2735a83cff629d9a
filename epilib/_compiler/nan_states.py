"""A plan under which a state turns NaN costs NaN, even if the cost reads that state only through an `if`."""

from collections.abc import Mapping

from epilib._compiler.graph import COMPARISONS, Equations, Graph
from epilib._compiler.trace.symbols import Recorder, Symbol, nan_if

_CAN_LOSE_A_NAN = (*COMPARISONS, "power", "hypot", "linear")


def guarded(equations: Equations, followed: Mapping[int, range]) -> Equations:
    """`followed` has the entries of each state that matters, by its place in `next_state`.

    Most states stay NaN once they are, so a look on the last day is enough, and the days are no slower.
    """
    graph = Graph(equations.nodes)
    recorder = Recorder(graph)
    states = {k: recorder.record("state", detail=block.start, size=len(block)) for k, block in followed.items()}
    can_recover = [
        state for k, state in states.items() if not _passes_on(graph, state.position, equations.next_state[k])
    ]

    def spoilt(cost: int, watched: list[Symbol]) -> int:
        return nan_if(sum(map(recorder.count_nans, watched)), Symbol(recorder, cost)).position

    running_cost = spoilt(equations.running_cost, can_recover)
    final_cost = spoilt(equations.final_cost, list(states.values()))
    return equations._replace(nodes=tuple(graph.nodes), running_cost=running_cost, final_cost=final_cost)


def _passes_on(graph: Graph, source: int, output: int) -> bool:
    """Whether `output` is sure to be NaN if `source` is."""
    nans = {source}
    for position in graph.needed_for([output]):
        operation, operands, _, _ = graph.nodes[position]
        if operation == "where":
            is_nan = nans.issuperset(operands[1:])
        else:
            is_nan = operation not in _CAN_LOSE_A_NAN and not nans.isdisjoint(operands)
        if is_nan:
            nans.add(position)
    return output in nans
