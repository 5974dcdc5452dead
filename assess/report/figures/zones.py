"""The backgrounds on which any method shows a stock's status."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from assess.advice.targets_config import StatusRules
from assess.advice.zones import STATES
from assess.core.stages import Table
from assess.core.text import Text
from assess.report import words
from assess.report.drawing import GREEN, GREY, INK, ORANGE, RED, SKY, YELLOW, Canvas

B_RATIO, F_RATIO = Text("SSB/B_target"), Text("F/F_target")
STATE_COLOURS = dict(zip(STATES, (RED, ORANGE, GREEN, SKY), strict=True))
_FAR = 1e3  # beyond any axis
_QUADRANTS = {
    "green": (GREEN, 1, _FAR, 0, 1, Text("Both targets met")),
    "yellow": (YELLOW, 0, 1, 0, 1, Text("Low SSB")),
    "orange": (ORANGE, 1, _FAR, 1, _FAR, Text("High F")),
    "red": (RED, 0, 1, 1, _FAR, Text("Low SSB and high F")),
}


def phase_zones(canvas: Canvas, rules: StatusRules) -> Axes:
    """Chile's diagram: a band for each state, and a line above which there is overfishing."""
    axes, edges = canvas.small_axes(B_RATIO, F_RATIO), [0, *rules.zone_edges, _FAR]
    for at, (state, colour) in enumerate(STATE_COLOURS.items()):
        label = canvas.text(words.STATES[state]).capitalize()
        axes.axvspan(edges[at], edges[at + 1], color=colour, alpha=0.25, linewidth=0, label=label)
    axes.axhline(
        rules.zones.overfishing_above, color=INK, linestyle="--", linewidth=1, label=canvas.text(Text("Overfishing"))
    )
    axes.axvline(1, color=GREY, linestyle=":", linewidth=0.8)
    axes.axhline(1, color=GREY, linestyle=":", linewidth=0.8)
    return axes


def kobe_quadrants(canvas: Canvas, chances: Table, small: bool = False) -> Axes:
    """The four quadrants, each labelled with its chance."""
    axes = canvas.small_axes(B_RATIO, F_RATIO) if small else canvas.axes(B_RATIO, F_RATIO, height=3.6)
    chance = dict(chances[["quadrant", "probability"]].to_numpy())
    for name, (colour, left, right, bottom, top, meaning) in _QUADRANTS.items():
        label = canvas.text(Text("{what}: {chance:.0%}", what=meaning, chance=chance[name]))
        axes.fill_between([left, right], bottom, top, color=colour, alpha=0.3, linewidth=0, label=label)
    return axes


def mark_estimate(axes: Axes, row: Any, label: str, b_most: float = 0.0, f_most: float = 0.0) -> None:
    """A status inside its 50 % and 95 % ellipses, on axes that reach at least as far as the values given."""
    angle, rho = np.linspace(0, 2 * np.pi, 90), row["ratio_correlation"]
    for share, alpha in ((0.5, 0.3), (0.95, 0.15)):
        radius = np.sqrt(-2 * np.log(1 - share))
        b = row["b_ratio"] + radius * row["b_ratio_se"] * np.cos(angle)
        f = row["f_ratio"] + radius * row["f_ratio_se"] * (rho * np.cos(angle) + np.sqrt(1 - rho**2) * np.sin(angle))
        axes.fill(b, f, color=INK, alpha=alpha, linewidth=0)
    axes.plot(
        row["b_ratio"],
        row["f_ratio"],
        "o",
        color=INK,
        markerfacecolor="white",
        markersize=7,
        label=label,
        clip_on=False,
    )
    axes.set_xlim(0, 1.08 * max(1.6, b_most, min(b.max(), 3 * row["b_ratio"])))
    axes.set_ylim(0, 1.08 * max(1.6, f_most, min(f.max(), 3 * row["f_ratio"])))


def per_recruit(curve: Table, yields: str, unit: Text, marks: dict[Text, float], f_label: Text, canvas: Canvas) -> None:
    """Spawning and yield in equilibrium against F, with a line at each of `marks`."""
    left, right = canvas.panels(["", ""], f_label, [Text("Fraction of unfished"), unit], height=2.6)
    if "spr" in curve:
        left.plot(curve["f"], curve["spr"], label=canvas.text(Text("Spawning biomass per recruit")))
    if "spr" not in curve or not np.allclose(curve["spr"], curve["depletion"], atol=0.01):
        left.plot(curve["f"], curve["depletion"], label=canvas.text(Text("Spawning biomass")))
    right.plot(curve["f"], curve[yields], color=GREEN, label=canvas.text(Text("Yield")))
    for axes in (left, right):
        for (name, f), style in zip(marks.items(), ("--", ":"), strict=False):
            axes.axvline(f, color=INK, linestyle=style, linewidth=1, label=canvas.text(name))
        axes.set_xlim(left=0)
        axes.set_ylim(bottom=0)
    canvas.legend(3)
