"""Harvest rules under test: trade-offs, paths, states, and the assessment's error."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from assess.advice.config import Advice
from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.integrated.views.mse import tested_advice
from assess.report.drawing import BLUE, COLOURS, GREEN, GREY, INK, RED, YEAR, Canvas, Figure
from assess.report.figures.zones import STATE_COLOURS
from assess.report.result import Result
from assess.report.words import STATES

_LANDINGS = Text("Mean landings (t)")
_MARKERS = "os^"
_WORMS = 2


def figures(result: Result) -> Iterator[Figure]:
    """Those that compare rules have a panel for each scenario. Paths have a figure for each."""
    tables = result.tables["mse"]
    performance = tables["performance"]
    for measure, label, caption in (
        (
            "risk_mean",
            Text("Years under B_limit (%)"),
            Text("Yield against risk, with 95 % Monte Carlo intervals. The best rules lie up and to the left."),
        ),
        (
            "yield_variability",
            Text("Mean yearly change in landings (%)"),
            Text("Yield against its variability, with 95 % Monte Carlo intervals."),
        ),
    ):
        yield Figure(f"mse_{measure}", "strategies", caption, partial(_trade_off, performance, measure, label))
    caption = Text("The share of years that the true stock spends in each state.")
    yield Figure("mse_states", "strategies", caption, partial(_states, performance))
    for number, (scenario, fan) in enumerate(tables["fan"].groupby("scenario", sort=False), start=1):
        runs = tables["trajectories"]
        worms = runs[(runs["scenario"] == scenario) & (runs["replicate"] <= _WORMS)]
        for quantity, label, what in (
            ("depletion", Text("SSB/B0"), Text("The true SSB")),
            ("landings_t", Text("Landings (t)"), Text("Landings")),
            (
                "ssb_error",
                Text("Estimate/truth − 1"),
                Text("The error in the last SSB of the assessment that set each quota"),
            ),
        ):
            caption = Text(
                "{what} under each rule, in scenario {scenario}: the median, and 50 % and 90 % of the replicates. "
                "Thin lines are the first two replicates.",
                what=what,
                scenario=scenario,
            )
            if len(rows := fan[fan["quantity"] == quantity]):
                draw = partial(_fans, rows, worms, quantity, label, tested_advice(result))
                yield Figure(f"mse_{quantity}_{number}", "strategies", caption, draw)


def _by_scenario(performance: Table, canvas: Canvas, x: Text, y: Text | str, height: float) -> list[tuple[Axes, Table]]:
    groups = dict(list(performance.groupby("scenario", sort=False)))
    titles = list(groups) if len(groups) > 1 else [""]
    panels = canvas.panels(titles, x, y, columns=3 if len(groups) > 4 else 2, height=height, share_y=True)
    return list(zip(panels, groups.values(), strict=True))


def _trade_off(performance: Table, measure: str, label: Text, canvas: Canvas) -> None:
    panels = _by_scenario(performance, canvas, label, _LANDINGS, 2.5)
    for axes, rows in panels:
        for at, (rule, own) in enumerate(rows.groupby("rule", sort=False)):
            found = own.set_index("measure")[["value", "low", "high"]]
            if measure in found.index:
                x, y = 100 * found.loc[measure].to_numpy(), found.loc["yield_t"].to_numpy()
                axes.errorbar(
                    x[0],
                    y[0],
                    xerr=np.abs(x[1:, None] - x[0]),
                    yerr=np.abs(y[1:, None] - y[0]),
                    marker=_MARKERS[at // len(COLOURS)],
                    markersize=5,
                    linestyle="",
                    elinewidth=0.8,
                    color=COLOURS[at % len(COLOURS)],
                    label=canvas.text(rule),
                )
    widest = max(axes.get_xlim()[1] for axes, _ in panels)
    for axes, _ in panels:
        axes.set_xlim(-0.02 * widest, widest)
    canvas.legend(6)


def _states(performance: Table, canvas: Canvas) -> None:
    rules = list(performance["rule"].unique())
    for axes, rows in _by_scenario(performance, canvas, Text("Years (%)"), "", 0.8 + 0.22 * len(rules)):
        left = np.zeros(len(rules))
        for state, colour in STATE_COLOURS.items():
            share = 100 * rows["value"][rows["measure"] == state].to_numpy()
            axes.barh(range(len(rules)), share, left=left, color=colour, label=canvas.text(STATES[state]).capitalize())
            left += share
        axes.set_yticks(range(len(rules)), [canvas.text(rule) for rule in rules])
        axes.set(xlim=(0, 100), ylim=(len(rules) - 0.5, -0.5))
    canvas.legend()


def _fans(fan: Table, worms: Table, quantity: str, label: Text, advice: Advice, canvas: Canvas) -> None:
    rules = list(fan["rule"].unique())
    columns = 2 if len(rules) in (2, 4) else 3 if len(rules) <= 12 else 4
    panels = canvas.panels(rules, YEAR, label, columns=columns, height=1.7, share_x=True, share_y=True)
    for axes, rule in zip(panels, rules, strict=True):
        rows = fan[fan["rule"] == rule]
        for low, high in (("p5", "p95"), ("p25", "p75")):
            axes.fill_between(rows["year"], rows[low], rows[high], color=BLUE, alpha=0.2, linewidth=0)
        for _, worm in worms[worms["rule"] == rule].groupby("replicate"):
            axes.plot(worm["year"], worm[quantity], color=GREY, linestyle="-", linewidth=0.5)
        axes.plot(rows["year"], rows["p50"], color=BLUE, linestyle="-")
        if quantity == "depletion":
            for level, colour, style, name in (
                (advice.target_share, GREEN, "--", Text("B_target")),
                (advice.limit_share, RED, ":", Text("B_limit")),
            ):
                axes.axhline(level, color=colour, linestyle=style, linewidth=1, label=canvas.text(name))
        if quantity == "ssb_error":
            axes.axhline(0, color=INK, linestyle="-", linewidth=0.6)
    if quantity != "ssb_error":
        panels[0].set_ylim(bottom=0)
    canvas.legend()
