"""What stochastic projections say: risks, the decision table, and the catch at length."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from assess.advice.cba import drawn_catch
from assess.advice.futures import Futures, simulated
from assess.advice.projection_config import Action
from assess.advice.spread import Results, Spread
from assess.advice.status import section
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, Table
from assess.core.text import Text
from assess.model.harvest import HIGHEST_F

_FAN = {"p2_5": 2.5, "p10": 10, "p50": 50, "p90": 90, "p97_5": 97.5}
_SHORT = 1e-4  # a catch counts as taken if it is this close


def with_risks(advice_table: Table, spread: Spread[Futures]) -> Table:
    """Add to each initial CBA the chance that its total needs more than F_target.

    `risk` is over the simulation's own draws. `risk_with_fit` also draws the fit, even if the simulation does not.
    """
    table, ahead = advice_table.assign(risk=np.nan, risk_with_fit=np.nan), spread.best.advice.years_ahead

    def results(futures: Futures, scenario: str, with_fit: bool | None) -> Results:
        return {"total": drawn_catch(futures, scenario, ahead, with_fit)[0].sum(axis=(1, 2))}

    for scenario, rows in table[table["kind"] == "initial"].groupby("scenario"):
        for column, with_fit in (("risk", None), ("risk_with_fit", True)):
            totals = simulated(spread, partial(results, scenario=scenario, with_fit=with_fit))["total"]
            table.loc[rows.index, column] = [(totals < total).mean() for total in rows["total_t"]]
    return table


def simulation_tables(spread: Spread[Futures], place: Callable[..., Place]) -> tuple[dict[str, Table], list[Notice]]:
    """`decisions` and `fan`. Actions start in the CBA's year, after any years at F_target."""
    futures = spread.best
    advice, decisions, fans, warnings = futures.advice, [], [], []
    for position, action in enumerate(advice.simulation_settings.actions):
        short: dict[tuple[str, int], float] = {}
        for scenario in advice.scenarios:
            found = simulated(spread, partial(_act, scenario=scenario, action=action))
            for ahead in range(1, futures.years + 1):
                year = section(found, str(ahead))
                keys = {"scenario": scenario, "action": action.label}
                wanted = action.catch if ahead >= advice.years_ahead else None
                outcome = _outcome(year, found, wanted)
                decisions.append({**keys, "year": futures.fitted.years.last + ahead, **outcome})
                fans += [keys | row for row in _fan(futures, year, ahead)]
                short[scenario, ahead] = outcome["p_catch_not_taken"]
        if short and min(share for (_, ahead), share in short.items() if ahead == advice.years_ahead) > 0.5:
            raise AssessError(
                Text(
                    "The stock cannot supply {catch:,.0f} t in any scenario, even at an F of {f}.",
                    catch=action.catch,
                    f=HIGHEST_F,
                ),
                Text("Lower it. It is a year's total catch, in tonnes."),
                place("simulation", "actions", str(position)),
            )
        if (worst := max(short.values(), default=0.0)) > 0:
            text = Text(
                "The stock cannot supply {catch:,.0f} t a year in up to {share:.2%} of the draws. "
                "Those take what an F of {f} gives.",
                catch=action.catch,
                share=worst,
                f=HIGHEST_F,
            )
            warnings.append(Notice("catch_not_taken", text))
    return {"decisions": pd.DataFrame(decisions), "fan": pd.DataFrame(fans)}, warnings


def _act(futures: Futures, scenario: str, action: Action) -> Results:
    """The years under an action, named as in "1.ssb", with each draw's reference points."""
    projector = futures.drawn(scenario)
    outlook, years = projector.outlook, futures.at_target(scenario)
    years = list(
        years if action.f_multiplier == futures.advice.f_multiplier else years[: futures.advice.years_ahead - 1]
    )
    while len(years) < futures.years:
        state = years[-1].after if years else projector.next_year()
        if action.catch is None:
            years.append(projector.fish(state, (action.f_multiplier or 0.0) * outlook.targets.f_target))
        else:
            years.append(projector.take(state, action.catch))
    found = outlook.targets._asdict()
    for ahead, year in enumerate(years, start=1):
        series = {"f": year.f, "ssb": year.ssb, "catch": year.catch.sum(axis=2), "recruitment": year.recruits}
        found |= {f"{ahead}.{name}": values for name, values in series.items()}
    return found


def _outcome(year: Results, targets: Results, wanted: float | None) -> dict[str, float]:
    catch, ssb = year["catch"].sum(axis=1), year["ssb"].mean(axis=1)
    return {
        "f": float(np.median(year["f"])),
        "catch_t": float(np.median(catch)),
        "ssb_t": float(np.median(ssb)),
        "p_below_b_target": float((ssb < targets["b_target"]).mean()),
        "p_below_b_limit": float((ssb < targets["b_limit"]).mean()),
        "p_above_f_target": float((year["f"] > targets["f_target"]).mean()),
        "p_catch_not_taken": float((catch < (1 - _SHORT) * wanted).mean()) if wanted else 0.0,
    }


def _fan(futures: Futures, year: Results, ahead: int) -> list[dict[str, object]]:
    years, calendar, rows = futures.fitted.years, futures.fitted.calendar, []
    seasons = {
        "ssb": calendar.spawning,
        "catch": range(years.steps),
        "recruitment": calendar.recruiting_steps(years.steps),
    }
    for quantity, own in seasons.items():
        for season, values in zip(own, np.sort(year[quantity].T[list(own)]), strict=True):
            bands = np.interp(np.array(list(_FAN.values())) / 100 * (len(values) - 1), np.arange(len(values)), values)
            keys = {"quantity": quantity, "time": years.last + ahead + season / years.steps}
            rows.append(keys | {"mean": values.mean(), "sd": values.std()} | dict(zip(_FAN, bands, strict=True)))
    return rows
