"""The posterior's chains, and the methods of uncertainty side by side."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from assess.core.stages import Table
from assess.core.text import Text
from assess.report.drawing import BLUE, COLOURS, GREEN, GREY, INK, ORANGE, Canvas, Figure
from assess.report.result import Result
from assess.report.views.uncertainty import RESULTS, compared, method_label

_COLOURS = {"delta": INK, "posterior": BLUE, "bootstrap": ORANGE, "ensemble": GREEN}
_MOST_SHOWN = 400  # draws of each chain


def figures(result: Result) -> Iterator[Figure]:
    """Those of whichever methods have run."""
    if "sample" in result.tables:
        caption = Text(
            "The draws of each chain: the stock, the advice, and the two parameters that mix worst. "
            "Chains that mix cover the same range, with no trend."
        )
        yield Figure(
            "chains",
            "posterior",
            caption,
            partial(_chains, result.tables["sample"]["mixing"], result.tables["sample"]["draws"]),
        )
    if (table := compared(result)) is not None:
        caption = Text("The stock and the advice, by method of uncertainty. A line that is further left gives less.")
        yield Figure("uncertainty", "uncertainty", caption, partial(_compared, result, table))


def _chains(mixing: Table, draws: Table, canvas: Canvas) -> None:
    results, parameters = (mixing[mixing["kind"] == kind] for kind in ("result", "parameter"))
    names = [*results["name"].iloc[[0, -1]], *parameters.nsmallest(2, "ess_bulk")["name"]]
    panels = canvas.panels([RESULTS.get(name, name) for name in names], Text("Draw"), "", height=1.8, share_x=True)
    shown = draws[draws["draw"] % -(-(draws["draw"].max() + 1) // _MOST_SHOWN) == 0]
    for axes, name in zip(panels, names, strict=True):
        for chain, rows in shown.groupby("chain"):
            label = canvas.text(Text("Chain {number}", number=chain)) if chain < len(COLOURS) else None
            axes.plot(
                rows["draw"],
                rows[name],
                "-",
                color=COLOURS[chain % len(COLOURS)],
                linewidth=0.6,
                alpha=0.8,
                label=label,
            )
    canvas.legend()


def _compared(result: Result, table: Table, canvas: Canvas) -> None:
    names = list(table["quantity"].unique())
    panels = canvas.panels([""] * len(names), [RESULTS[name] for name in names], Text("Percentile (%)"), share_y=True)
    for axes, name in zip(panels, names, strict=True):
        groups = table[table["quantity"] == name].groupby(["uncertainty", "case"], sort=False)
        for at, ((method, case), rows) in enumerate(groups):
            style: Any = {"color": _COLOURS[method], "linestyle": "-"}
            style = {"color": GREY, "linestyle": ("--", ":", "-.")[at % 3], "linewidth": 1.0} if case else style
            axes.plot(rows["value"], rows["percentile"], label=canvas.text(method_label(result, method, case)), **style)
        axes.set(ylim=(0, 100), xlim=(max(axes.get_xlim()[0], 0), None))
        axes.locator_params(axis="x", nbins=5)
    canvas.legend()
