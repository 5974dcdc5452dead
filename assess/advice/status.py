"""Where the stock is, and was, in the phase diagram."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from assess.advice.conditions import fitted_f
from assess.advice.config import Advice
from assess.advice.reference_points import per_recruit_table, reference_points
from assess.advice.spread import Results, Spread
from assess.advice.stock import FittedStock
from assess.advice.unfished import unfished_ssb
from assess.advice.zones import kobe_table, probability_table, ratio_correlation, state_of
from assess.core.errors import Place
from assess.core.stages import Tables


class Judged(NamedTuple):
    """A stock, and the rules that it is judged by."""

    fitted: FittedStock
    advice: Advice
    place: Place | None = None  # where the config sets the target


def status_tables(spread: Spread[Judged]) -> Tables:
    """The tables of `status`. A seasonal model has `steps`, for those with a spawning, and `year_probabilities` too."""
    fitted, advice, _ = spread.best
    years, found = fitted.years, spread.of(status_results)
    steps, yearly, points = (section(found, name) for name in ("step", "year", "point"))
    phases = partial(_phase_table, spread)
    spawning = fitted.calendar.spawning_steps(years.count)
    steps = {name: values[:, spawning] for name, values in steps.items()}
    by_step = phases("time", np.array(years.times)[spawning], steps)
    by_year = phases("year", np.arange(years.first, years.last + 1), yearly)
    units = dict.fromkeys(("b0", "b_target", "b_limit", "b_msy", "msy", "mean_ssb"), "t")
    units |= dict.fromkeys(("spr_at_f_target", "spr_at_past_f"), "fraction")
    references = [
        (name, *map(float, spread.estimate_and_se(values)), units.get(name, f_unit(years.steps)))
        for name, values in points.items()
    ]
    last, draws = (
        (by_year if advice.conditions.uneven else by_step).iloc[-1],
        (steps, yearly) if spread.parts else (None, None),
    )
    tables = {
        "reference_points": pd.DataFrame(references, columns=["name", "estimate", "se", "unit"]),
        "probabilities": probability_table(by_step, advice, draws[0]),
        "years": by_year,
        "kobe": kobe_table(by_year.iloc[-1], float(years.last), draws[1], advice.lognormal_ratios),
        "per_recruit": per_recruit_table(fitted, advice, max(3 * last["f_target"], 1.5 * last["f"])),
    }
    if by_year_msy := section(found, "msy"):
        tables["msy"] = pd.DataFrame({"year": by_year["year"], **_with_errors(spread, by_year_msy)})
    of_years = probability_table(by_year.rename(columns={"year": "time"}), advice, draws[1])
    seasonal = {"steps": by_step, "year_probabilities": of_years.rename(columns={"time": "year"})}
    return tables | (seasonal if years.steps > 1 else {})


def status_results(judged: Judged) -> Results:
    """Series by step and by year, and reference points, named as in "year.b_ratio"."""
    fitted, advice, place = judged
    stock, years, points = fitted.stock, fitted.years, reference_points(fitted, advice, place)
    f_target = points.f_target if advice.zones.past_f_target == "own" else points.f_target[:, -1:]
    f, unfished, last = fitted_f(fitted, advice), unfished_ssb(fitted, advice.dynamic_b0), points.last
    series = {
        "ssb_t": stock.ssb,
        "b_ratio": stock.ssb / (points.b0_by_step * (last.b_target / last.b0)[:, None]),
        "depletion": stock.ssb / points.b0_by_step,
        "dynamic_b0_t": unfished,
        "dynamic_depletion": stock.ssb / unfished,
        "f": f,
        "f_target": points.f_target,
        "f_spr": points.f_spr,
        "f_ratio": f / f_target,
        "exploitation_rate": stock.catch.sum(axis=2) / stock.biomass,
    }
    yearly = {name: values.reshape(len(values), -1, years.steps).mean(axis=2) for name, values in series.items()}
    yearly["b_ratio"], yearly["depletion"] = (yearly["ssb_t"] / each[:, None] for each in (last.b_target, last.b0))
    year_catch = stock.catch.reshape(len(stock.catch), -1, years.steps * len(fitted.fleets)).sum(axis=2)
    yearly["exploitation_rate"] = year_catch / stock.biomass[:, :: years.steps]
    references = last._asdict() | {"f_spr": points.f_spr[:, -1], "spr_at_f_target": points.spr_at_f_target}
    references |= points.others
    sections = {"step": series, "year": yearly, "point": references, "msy": points.msy_by_year}
    return {f"{kind}.{name}": values for kind, each in sections.items() for name, values in each.items()}


def section(results: Results, kind: str) -> Results:
    """Those of one kind, by their plain names."""
    return {name.removeprefix(f"{kind}."): values for name, values in results.items() if name.startswith(f"{kind}.")}


def f_unit(steps: int) -> str:
    """The unit of F in tables."""
    return "per year" if steps == 1 else "per step"


def _with_errors(spread: Spread[Judged], series: Results) -> dict[str, Any]:
    columns = {}
    for name, values in series.items():
        columns[name], columns[f"{name}_se"] = spread.estimate_and_se(values)
    return columns


def _phase_table(spread: Spread[Judged], key: str, times: np.ndarray, series: Results) -> pd.DataFrame:
    (fitted, advice, _), columns = spread.best, {key: times, **_with_errors(spread, series)}
    overfishing = (
        pd.array(columns["f_ratio"], dtype="Float64") > advice.zones.overfishing_above
    )  # null with no F_target
    return pd.DataFrame(columns).assign(
        ratio_correlation=ratio_correlation(series["b_ratio"], series["f_ratio"], spread),
        state=state_of(columns["b_ratio"], advice),
        overfishing=overfishing,
        preliminary=fitted.preliminary & (times >= fitted.years.last),
    )
