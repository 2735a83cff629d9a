"""A widget's scene as a matplotlib figure, for print and wherever scripts do not run."""

import io
import textwrap
from collections.abc import Mapping
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from epilib import plot
from epilib.widgets.controls import Control, Selection, Values
from epilib.widgets.scene import COLORS, Show


def picture(show: Show, controls: Mapping[str, Control], values: Values) -> bytes:
    """A PNG file of the scene, with its sentences and the settings of the sliders below."""
    settings = [
        f"{control.label}: {control.texts[control.values.index(values[name])]}."
        for name, control in controls.items()
        if isinstance(control, Selection) and values[name] in control.values
    ]
    caption = textwrap.wrap(" ".join(show.sentences()), 88) + textwrap.wrap(" ".join(settings), 88)
    rows: list[list[Any]] = []
    for panel in show.layout["panels"]:
        if not rows or panel["wide"] or rows[-1][0]["wide"] or len(rows[-1]) == 2:
            rows.append([])
        rows[-1].append(panel)
    heights = [2.5 * max(panel["height"] for panel in row) for row in rows]
    with matplotlib.style.context([plot.STYLE, {"text.parse_math": False}]):
        figure = Figure(figsize=(6.6, sum(heights) + 0.2 * len(caption) + 0.1))
        cells = figure.add_gridspec(max(len(rows), 1), 2, height_ratios=heights or None)
        for r, row in enumerate(rows):
            for c, panel in enumerate(row):
                _draw(figure.add_subplot(cells[r, c] if len(row) == 2 else cells[r, :]), panel, show.data)
        figure.supxlabel("\n".join(caption), x=0.01, ha="left", fontsize=10)
        file = io.BytesIO()
        figure.savefig(file, format="png", dpi=140, metadata={"Software": None})
    return file.getvalue()


def _draw(ax: Axes, panel: dict[str, Any], data: list[Any]) -> None:
    labelled: dict[str, Any] = {}
    for mark in panel["marks"]:
        x, y, color = data[mark["at"]], data[mark["at"] + 1], COLORS[mark["color"]]
        line = {"color": color, "linewidth": 0.9 * mark["width"], "linestyle": (0, mark["dash"])}
        drawn: Any
        if mark["kind"] == "strips":
            shades = y.reshape(len(x) - 1, -1).T
            shading = LinearSegmentedColormap.from_list("", ["#f4f4f4", color])
            ax.pcolormesh(x, np.arange(len(shades) + 1) - 0.5, shades, cmap=shading, vmin=0, vmax=1)
            names = panel["rows"] if len(panel["rows"]) <= 12 else []
            ax.set_yticks(range(len(names)), names)
            ax.invert_yaxis()
        elif mark["kind"] in ("steps", "bars"):
            style = line | {"baseline": None} if mark["kind"] == "steps" else {"fill": True, "alpha": 0.4, "fc": color}
            drawn = ax.stairs(np.broadcast_to(y, len(x) - 1), x, **style)
        else:
            style = (
                line if mark["kind"] == "line" else {"color": color, "ls": "", "marker": "o", "ms": line["linewidth"]}
            )
            (drawn,) = ax.plot(*np.broadcast_arrays(x, y), **style)
        if mark["label"]:
            labelled.setdefault(mark["label"], drawn)
    for axis, ends in ("x", data[panel["at"]]), ("y", data[panel["at"] + 1]):
        if axis in panel["log"] and getattr(ax.dataLim, f"{axis}1") > 0:
            ax.set(**{f"{axis}scale": "log"})
            getattr(ax, f"{axis}axis").set_major_formatter("{x:g}")
            getattr(ax, f"{axis}axis").set_minor_formatter("")
        margin = 0.03 * np.nan_to_num(ends[1] - ends[0]) if axis == "y" and "y" not in panel["log"] else 0.0
        if not np.isnan(ends).all() and ends[0] != ends[1]:
            ax.set(**{f"{axis}lim": [None if np.isnan(end) else end for end in np.add(ends, (-margin, margin))]})
    ax.set_xlabel(panel["x"])
    ax.set_ylabel(textwrap.fill(panel["y"], 24))
    if labelled:
        across = 4 if panel["wide"] else 2
        plot.legend(ax, handles=list(labelled.values()), labels=list(labelled), ncols=across, fontsize=9)
