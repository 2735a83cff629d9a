"""What a widget's function draws on.

A scene has two parts. Its layout, the panels, labels and colours, is the same at every setting of the controls. Its
data are the numbers, in the order in which they were given. So the website needs to compute only the data.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from epilib import plot
from epilib._core import checks
from epilib._core.aliases import Array

COLORS = {
    **plot.COLORS,
    "none": plot.NO_CONTROL["color"],
    "ink": "#222222",
    "amber": "#e69f00",
    "sky": "#56b4e9",
    "pink": "#cc79a7",
}
DASHES = {"solid": (), "dotted": (1, 1.6), "dashed": (4, 2.5), "dash-dot": (5, 1.5, 1, 1.5)}
MAX_NUMBERS = 6  # in one sentence
AUTOMATIC = (np.nan, np.nan)
_PLACE = re.compile(r"\{:,?\.\d[fe%]\}")  # figure.js knows only these


class Show:
    """Start a panel, and then add marks to it. A color is a key of `COLORS`, and a dash one of `DASHES`.

    Wherever a mark takes a list, a single number stands for a list of that number. A NaN leaves a gap.
    """

    def __init__(self) -> None:
        self.layout: dict[str, list[dict[str, Any]]] = {"panels": [], "sentences": []}
        self.data: list[Array] = []

    def panel(
        self,
        x: str,
        y: str,
        xlim: tuple[float, float] = AUTOMATIC,
        ylim: tuple[float, float] = AUTOMATIC,
        log: str = "",
        wide: bool = False,
        height: float = 1.0,
        picks: tuple[str, ...] = (),
        draws: str = "",
    ) -> None:
        """Start a panel whose axes are labelled `x` and `y`.

        Args:
            xlim, ylim: The ends of the axes. A NaN is chosen to fit the marks.
            log: "x", "y" or "xy", for logarithmic axes.
            wide: Whether to take a whole row, where there is room for two panels.
            height: As a multiple of the usual.
            picks: The names of two sliders, which a click on the panel sets to its x and y.
            draws: The name of a `Drawing`, which the reader makes on this panel.
        """
        checks.one_of("logarithmic axis", log, ["", "x", "y", "xy"])
        options = {"log": log, "wide": wide, "height": height, "picks": list(picks), "draws": draws}
        self.layout["panels"].append({"x": x, "y": y, **options, "marks": [], "at": self._keep(xlim, ylim)})

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        label: str = "",
        color: str = "control",
        dash: str = "solid",
        width: float = 2.0,
    ) -> None:
        """Join the points. Of several marks with one label, the legend shows the first."""
        self._mark("line", x, y, label, color, dash, width)

    def steps(
        self,
        edges: ArrayLike,
        y: ArrayLike,
        label: str = "",
        color: str = "control",
        dash: str = "solid",
        width: float = 2.0,
    ) -> None:
        """A level between each edge and the next."""
        self._mark("steps", edges, y, label, color, dash, width)

    def bars(self, edges: ArrayLike, y: ArrayLike, label: str = "", color: str = "control") -> None:
        """A bar between each edge and the next."""
        self._mark("bars", edges, y, label, color)

    def dots(self, x: ArrayLike, y: ArrayLike, label: str = "", color: str = "control", width: float = 7.0) -> None:
        """A dot at each point."""
        self._mark("dots", x, y, label, color, width=width)

    def strips(self, edges: ArrayLike, shades: ArrayLike, names: tuple[str, ...] = (), color: str = "control") -> None:
        """A strip for each column of `shades`, from blank for 0 to full colour for 1. It fills its panel."""
        self._mark("strips", edges, shades, "", color)
        self.layout["panels"][-1]["rows"] = list(names)

    def say(self, text: str, *numbers: float, when: bool = True) -> None:
        """A sentence with places for numbers: {:.2f}, {:,.0f}, {:.1%} or {:.0e}. It is hidden unless `when` holds."""
        checks.whole("the count of numbers in a sentence", len(numbers), 0, MAX_NUMBERS)
        if len(_PLACE.findall(text)) != len(numbers) or {"{", "}"} & set(_PLACE.sub("", text)):
            raise ValueError(f"{text!r} must have a place such as {{:.2f}} for each of its {len(numbers)} numbers")
        padded = [when, *numbers, *[0.0] * (MAX_NUMBERS - len(numbers))]
        self.layout["sentences"].append({"text": text, "at": self._keep(padded)})

    def sentences(self) -> list[str]:
        """The sentences that are not hidden, with their numbers filled in."""
        filled = ((sentence["text"], *self.data[sentence["at"]]) for sentence in self.layout["sentences"])
        return [text.format(*numbers) for text, when, *numbers in filled if when]

    def _mark(
        self, kind: str, x: object, y: object, label: str, color: str, dash: str = "solid", width: float = 2.0
    ) -> None:
        if not self.layout["panels"]:
            raise ValueError(f"call show.panel before show.{kind}")
        at = self._keep(x, y)
        across, up = len(self.data[at]) - (kind not in ("line", "dots")), len(self.data[at + 1])
        if across != up and 1 not in (across, up) and not (kind == "strips" and across > 0 and up % across == 0):
            raise ValueError(f"show.{kind} got {up} values for {across} places")
        style = {"color": checks.one_of("color", color, COLORS), "dash": DASHES[checks.one_of("dash", dash, DASHES)]}
        self.layout["panels"][-1]["marks"].append({"kind": kind, "label": label, **style, "width": width, "at": at})

    def _keep(self, *arrays: object) -> int:
        self.data += [checks.floats("what is shown", array).ravel() for array in arrays]
        return len(self.data) - len(arrays)
