"""The kinds of move that `anneal` can make. Pass one as `neighbourhood=`, or its name for the default settings."""

from dataclasses import dataclass

from epilib._core import checks


@dataclass(frozen=True)
class Adaptive:
    """The default, "adaptive". Each entry learns a step of its own, and some moves change a block of days."""


@dataclass(frozen=True)
class Thesis:
    """Section 5.1.2 of the thesis, "thesis": some entries of the plan each go up or down by a share of their range.

    An entry at a bound can only move inward.

    Attributes:
        entries: How many entries move at once; the thesis's a.
        step: The share of the range.
    """

    entries: int = 1
    step: float = 0.01

    def __post_init__(self) -> None:
        checks.whole("entries", self.entries, 1)
        checks.between("step", checks.fraction("step", self.step), 0)


@dataclass(frozen=True)
class FallasMonge:
    """The move of Fallas-Monge et al., "fallas-monge": in each control, one decision changes by n steps.

    The paper prints n <= 10 and no sign. Here n is drawn evenly from -most to most, and the value is kept in bounds.

    Attributes:
        step: The size of one step, in the control's own units.
        most: The largest n.
    """

    step: float = 0.001
    most: int = 10

    def __post_init__(self) -> None:
        checks.between("step", self.step, 0)
        checks.whole("most", self.most, 1)


Neighbourhood = Adaptive | Thesis | FallasMonge

_BY_NAME: dict[str, Neighbourhood] = {"adaptive": Adaptive(), "thesis": Thesis(), "fallas-monge": FallasMonge()}


def resolve(neighbourhood: Neighbourhood | str) -> Neighbourhood:
    if isinstance(neighbourhood, Neighbourhood):
        return neighbourhood
    return _BY_NAME[checks.one_of("neighbourhood", neighbourhood, _BY_NAME)]
