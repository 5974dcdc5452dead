"""The figures that both methods draw alike."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from assess.core.stages import Table
from assess.core.text import Text
from assess.model.production import growth_rate
from assess.report.drawing import BLUE, GREEN, GREY, INK, ORANGE, YEAR, Canvas, Figure
from assess.report.figures import advice, diagnostics
from assess.report.result import Result
from assess.surplus.knowledge import density
from assess.surplus.stock import BEST, Trajectory, fitted_stock, trajectories
from assess.surplus.views import dated
from assess.surplus.words import PARAMETERS


def shared_figures(result: Result, steps: int | None) -> Iterator[Figure]:
    """Those of each stage that has run. For `steps`, see `Production`."""
    tables, own = result.tables, dated(result)
    yield Figure(
        "catch",
        "data",
        Text("The catch of each year. An assumed one is pale."),
        partial(_catch, tables["load"]["catch"]),
    )
    if "fit" not in tables:
        return
    path = trajectories(tables["fit"]["stock"])[BEST]
    if len(curves := tables["fit"]["prior_curves"]):
        caption = Text("Each prior and its posterior. Where the two are alike, the data have added nothing.")
        draws = tables["sample"]["draws"] if "points" in tables.get("sample", ()) else {}
        yield Figure("priors", "fit", caption, partial(_priors, curves, draws))
    caption = Text("Surplus production at each biomass, and the catch of each year. Above the curve, the stock falls.")
    yield Figure("production", "fit", caption, partial(_production, path, own.config.years.times))
    later: dict[str, Callable[[Result], Iterator[Figure]]] = {
        "diagnose": diagnostics.figures,
        "status": advice.status_figures,
        "cba": partial(advice.cba_figures, best=lambda _: fitted_stock(own.config, path, steps)),
    }
    for stage in (stage for stage in later if stage in tables):
        yield from later[stage](own)


def _catch(catch: Table, canvas: Canvas) -> None:
    axes = canvas.axes(YEAR, Text("Catch (t)"), height=2.2)
    for assumed, rows in catch.groupby("assumed"):
        axes.bar(rows["time"], rows["catch_t"], color=BLUE, alpha=0.35 if assumed else 1.0)


def _priors(curves: Table, draws: Table, canvas: Canvas) -> None:
    """The posterior is that of the chains, once there are any."""
    names = list(curves["name"].unique())
    panels = canvas.panels([""] * len(names), [PARAMETERS.get(name, name) for name in names], Text("Density"), 3, 1.7)
    for axes, name in zip(panels, names, strict=True):
        rows = curves[curves["name"] == name]
        value, logged = rows["value"].to_numpy(), rows["logged"].iloc[0]
        posterior = density(np.log(draws[name].to_numpy()), np.log(value)) if name in draws else rows["posterior"]
        axes.fill_between(value, rows["prior"], color=GREY, alpha=0.35, linewidth=0, label=canvas.text(Text("Prior")))
        axes.plot(value, posterior, color=BLUE, linestyle="-", label=canvas.text(Text("Posterior")))
        axes.set(xscale="log" if logged else "linear", yticks=[], ylim=(0, None))
        if logged:
            axes.set_xticks([float(f"{tick:.1g}") for tick in np.geomspace(value[0], value[-1], 7)[1::2]])
    canvas.legend()


def _production(path: Trajectory, times: list[float], canvas: Canvas) -> None:
    axes, capacity = canvas.axes(Text("Biomass (t)"), Text("Tonnes a year")), path.capacity[0]
    biomass = np.linspace(1e-6, 1, 200) * capacity
    grown = biomass * growth_rate(np.log(biomass / capacity), path.r[0], path.shape[0], path.impaired_below[0])
    axes.plot(biomass, grown, color=GREEN, linestyle="-", label=canvas.text(Text("Surplus production")))
    past = path.biomass[0, :-1], path.catch[0]
    axes.plot(*past, "o-", color=BLUE, linewidth=0.7, markersize=2.5, label=canvas.text(Text("Catch")))
    axes.plot(past[0][-1], past[1][-1], "o", color=ORANGE, markersize=6, label=f"{times[-1]:.0f}")
    axes.axvline(path.b_msy[0], color=INK, linestyle="--", linewidth=0.8, label=canvas.text(Text("B_MSY")))
    axes.set(xlim=(0, None), ylim=(0, None))
    canvas.legend()
