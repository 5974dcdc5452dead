"""`status`: yield and spawning biomass per recruit, with and without predation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from assess.advice.equilibria import solve_for_f
from assess.advice.reference_points import CURVE_POINTS
from assess.core.errors import AssessError
from assess.core.stages import Notice, StageInput, StageOutput
from assess.core.text import Text
from assess.methods.vpa.model import MULTI, SINGLE, histories
from assess.methods.vpa.stocks import History, Stocks
from assess.model.arrays import solve_dominant

MODELS = {SINGLE: Text("without predation"), MULTI: Text("with predation")}
_SEARCHED_F = np.append(0, np.geomspace(1e-3, 10, 200))  # per year
_NUDGE = 1e-6


@dataclass(frozen=True)
class PerRecruit:
    """One species in equilibrium."""

    stock: Stocks  # of one year
    selectivity: np.ndarray  # (step, age) the F of each when the stock's F is 1
    m: np.ndarray  # (step, age)

    def at(self, f: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Grams of spawners and of yield from one recruit, each in the shape of `f`."""
        fishing = np.asarray(f)[..., None, None] * self.selectivity
        total = fishing + self.m
        carried = np.exp(-total.sum(axis=-2))[..., None] * self.stock.ageing
        start = solve_dominant(np.eye(total.shape[-1]) - carried, self.stock.first * np.ones(carried.shape[:-1]))
        numbers = start[..., None, :] * np.exp(total - total.cumsum(axis=-2))
        year = History(numbers[..., None, :, :], fishing[..., None, :, :], self.m, np.zeros_like(self.m))
        series = year.series(self.stock)
        return series["ssb"][..., 0, 0], series["catch"][..., 0, 0]

    def f_at_spr(self, shares: list[float]) -> np.ndarray:
        """The F that leaves each share of the unfished spawners, or NaN if none does."""
        unfished = self.at(0.0)[0]
        return solve_for_f(lambda f: self.at(f)[0] / unfished, np.array(shares), (len(shares),))

    def f_at_slope(self, share: float) -> float:
        """The first F at which yield's slope falls to a share of that at 0, or NaN if none does."""

        def slope(f: np.ndarray | float) -> np.ndarray:
            return (self.at(f + _NUDGE)[1] - self.at(f - _NUDGE)[1]) / (2 * _NUDGE)

        slopes = slope(_SEARCHED_F)
        below = np.flatnonzero(slopes < (share - 1e-7) * slopes[0])  # a curve that only levels off has no maximum
        above = np.flatnonzero(slopes[: below[0]] > share * slopes[0]) if len(below) else below
        if not len(above):
            return np.nan
        return brentq(lambda f: slope(f) - share * slopes[0], _SEARCHED_F[above[-1]], _SEARCHED_F[below[0]])


def recent_years(given: StageInput, stocks: Stocks) -> int:
    """How many last years stand for the present."""
    if (count := given.config.advice.recent_years) > len(stocks.years):
        problem = Text("The VPA has only {count} years.", count=len(stocks.years))
        raise AssessError(problem, Text("Average over fewer."), given.place(("advice", "recent_years")))
    return count


def per_recruit(given: StageInput, stocks: Stocks, history: History, name: str) -> tuple[PerRecruit, float]:
    """A species under its recent selectivity and M1, and its mean M2 of all years; and its recent F."""
    count, own = recent_years(given, stocks), stocks.classes.species == name
    stock, f = stocks.only(name).recent(count), history.f[-count:].mean(axis=0)[:, own]
    if not (level := float(stock.mean_f(f)[0])) > 0:
        problem = Text(
            "{species} has no F in the last {count} years to take a selectivity from.", species=name, count=count
        )
        fix = Text("Raise `advice.recent_years`, or check `f_ages`.")
        raise AssessError(problem, fix, given.place(("advice", "recent_years")))
    m = history.m1[-count:].mean(axis=0) + history.m2.mean(axis=0)
    return PerRecruit(stock, f / level, m[:, own]), level


def status(given: StageInput) -> StageOutput:
    """The reference points and curves of each species, in each model."""
    stocks, shares = Stocks.of(given.config, given.tables["load"]["cells"]), sorted(set(given.config.advice.spr))
    points, curves, warnings, found = [], [], [], histories(given, stocks)
    for name in stocks.classes.names:
        models, highest = {}, 0.0
        for model, history in found.items():
            models[model], recent = per_recruit(given, stocks, history, name)
            curve = models[model]
            if not (unfished := float(curve.at(0.0)[0])) > 0:
                problem = Text("{species} has no spawners: every maturity or weight is 0.", species=name)
                raise AssessError(problem, Text("Correct its biology."), given.place(("species", name)))
            at_spr, f_max = curve.f_at_spr(shares), curve.f_at_slope(0.0)
            rows = [
                ("spr0", unfished, "g"),
                ("ypr_max", np.nan if np.isnan(f_max) else float(curve.at(f_max)[1]), "g"),
                *((f"f_spr{100 * share:g}", f, "per year") for share, f in zip(shares, at_spr, strict=True)),
                ("f_0.1", curve.f_at_slope(0.1), "per year"),
                ("f_max", f_max, "per year"),
                ("f_recent", recent, "per year"),
                ("spr_recent", float(curve.at(recent)[0]) / unfished, "fraction"),
            ]
            points += [(point, value, np.nan, unit, name, model) for point, value, unit in rows]
            highest = float(np.nanmax([highest, 1.5 * recent, *(1.1 * at_spr)]))
            for share in np.array(shares)[np.isnan(at_spr)][-1:]:
                text = Text(
                    "No F takes {species} down to {share:.0%} of its spawners per recruit, {model}: too few "
                    "are selected.",
                    species=name,
                    share=share,
                    model=MODELS[model],
                )
                warnings.append(Notice(f"spr_unreachable:{name}:{model}", text))
        f = np.linspace(0, min(highest, _SEARCHED_F[-1]), CURVE_POINTS)
        for model, curve in models.items():
            spawners, caught = curve.at(f)
            columns = {"f": f, "spr": spawners / spawners[0], "spr_g": spawners, "ypr_g": caught}
            curves.append(pd.DataFrame({"species": name, "model": model} | columns))
    table = pd.DataFrame(points, columns=["name", "estimate", "se", "unit", "species", "model"])
    return StageOutput({"reference_points": table, "per_recruit": pd.concat(curves, ignore_index=True)}, warnings)
