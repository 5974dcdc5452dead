"""Where the stock is, and was, in the phase diagram."""

import numpy as np
import pandas as pd

from assess.advice.config import Advice
from assess.advice.reference_points import ReferencePoints, per_recruit_table
from assess.advice.stock import FittedStock, Stock, reported_f
from assess.advice.zones import kobe_table, probability_table, ratio_correlation, state_of
from assess.core.delta import estimate_and_se
from assess.core.stages import Tables
from assess.population.survival import advance, spawning_biomass


def status_tables(fitted: FittedStock, advice: Advice, points: ReferencePoints) -> Tables:
    """The tables of `status`. A seasonal model has `steps` and `year_probabilities` too."""
    stock, years = fitted.stock, fitted.years
    f_target = points.f_target if advice.zones.past_f_target == "own" else points.f_target[:, -1:]
    f, unfished = _f_on_targets_scale(stock, advice), unfished_ssb(stock)
    series = {
        "ssb_t": stock.ssb,
        "b_ratio": stock.ssb / points.b_target[:, None],
        "depletion": stock.ssb / points.b0[:, None],
        "dynamic_b0_t": unfished,
        "dynamic_depletion": stock.ssb / unfished,
        "f": f,
        "f_target": points.f_target,
        "f_spr": points.f_spr,
        "f_ratio": f / f_target,
        "exploitation_rate": stock.catch.sum(axis=2) / stock.biomass,
    }
    by_step = _phase_table("time", np.array(years.times), series, fitted, advice)
    yearly = {name: values.reshape(len(values), -1, years.steps).mean(axis=2) for name, values in series.items()}
    year_catch = stock.catch.reshape(len(stock.catch), -1, years.steps * len(fitted.fleets)).sum(axis=2)
    yearly["exploitation_rate"] = year_catch / stock.biomass[:, :: years.steps]
    by_year = _phase_table("year", np.arange(years.first, years.last + 1), yearly, fitted, advice)
    tables = {
        "reference_points": _reference_table(points, years.steps),
        "probabilities": probability_table(by_step, advice),
        "years": by_year,
        "kobe": kobe_table(by_year.iloc[-1], float(years.last)),
        "per_recruit": per_recruit_table(fitted, advice, max(3 * points.f_target[0, -1], 1.5 * f[0, -1])),
    }
    of_years = probability_table(by_year.rename(columns={"year": "time"}), advice).rename(columns={"time": "year"})
    return tables | ({"steps": by_step, "year_probabilities": of_years} if years.steps > 1 else {})


def _f_on_targets_scale(stock: Stock, advice: Advice) -> np.ndarray:
    """(point, time) F. Fleets that peak in different classes have a summed F above that of any class."""
    if advice.conditions.f_scale == "peak":
        return np.einsum("ptf,ptfc->ptc", stock.f, stock.selectivity).max(axis=2)
    return reported_f(stock)


def unfished_ssb(stock: Stock) -> np.ndarray:
    """(point, time) the dynamic B0: the SSB of the same first numbers and the same recruits, if never fished."""
    numbers, series = stock.numbers[:, 0], []
    for step, natural in enumerate(stock.natural.swapaxes(0, 1)):
        series.append(spawning_biomass(numbers, natural, stock.spawning_time[:, None], stock.mature_weight[:, step]))
        entering = stock.recruitment[:, (step + 1) % stock.ssb.shape[1], None] * stock.recruit_shares
        numbers = advance(numbers, np.exp(-natural), stock.transition, entering)
    return np.stack(series, axis=1)


def f_unit(steps: int) -> str:
    """The unit of F in tables."""
    return "per year" if steps == 1 else "per step"


def _reference_table(points: ReferencePoints, steps: int) -> pd.DataFrame:
    rows = [
        ("b0", points.b0, "t"),
        ("b_target", points.b_target, "t"),
        ("b_limit", points.b_limit, "t"),
        ("f_target", points.f_target[:, -1], f_unit(steps)),
        ("f_spr", points.f_spr[:, -1], f_unit(steps)),
        ("spr_at_f_target", points.spr_at_f_target, "fraction"),
    ]
    rows += [] if points.f_limit is None else [("f_limit", points.f_limit, f_unit(steps))]
    return pd.DataFrame(
        [(name, *map(float, estimate_and_se(values)), unit) for name, values, unit in rows],
        columns=["name", "estimate", "se", "unit"],
    )


def _phase_table(
    key: str, times: np.ndarray, series: dict[str, np.ndarray], fitted: FittedStock, advice: Advice
) -> pd.DataFrame:
    columns = {key: times}
    for name, values in series.items():
        columns[name], columns[f"{name}_se"] = estimate_and_se(values)
    overfishing = (
        pd.array(columns["f_ratio"], dtype="Float64") > advice.zones.overfishing_above
    )  # null with no F_target
    return pd.DataFrame(columns).assign(
        ratio_correlation=ratio_correlation(series["b_ratio"], series["f_ratio"]),
        state=state_of(columns["b_ratio"], advice),
        overfishing=overfishing,
        preliminary=fitted.preliminary & (times >= fitted.years.last),
    )
