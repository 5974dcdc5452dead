"""`cba`: forecasts under each scenario, with predation (MSFOR) and without it."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from assess.advice.reference_points import unreachable_target
from assess.core.errors import AssessError
from assess.core.stages import StageInput, StageOutput, Table
from assess.core.text import Text
from assess.methods.vpa.model import MULTI, SINGLE, histories
from assess.methods.vpa.per_recruit import per_recruit, recent_years
from assess.methods.vpa.predation import Diet
from assess.methods.vpa.projection import next_year, run_year
from assess.methods.vpa.stocks import History, Stocks

FAN = (5.0, 25.0, 50.0, 75.0, 95.0)
_KEPT = ("recruitment", "ssb", "biomass", "catch", "eaten")


def cba(given: StageInput) -> StageOutput:
    """Every scenario and model gets the same random numbers, so their differences are not noise."""
    advice, stocks = given.config.advice, Stocks.of(given.config, given.tables["load"]["cells"])
    names, percentiles, found = stocks.classes.names, sorted(set(advice.percentiles)), histories(given, stocks)
    uniform = np.random.default_rng(given.config.seed).uniform(1e-12, 1, (advice.horizon, advice.draws, len(names)))
    fans, catches, levels = [], [], []
    given.progress.begin(Text("Forecasts"), len(advice.scenarios))
    for label in advice.scenarios:
        first_catch = {}
        for model, history in found.items():
            f, recruits = _fishing(given, stocks, history, label), _recruits(given, stocks, history, label, uniform)
            paths = _project(given, stocks, history, f, recruits, model == MULTI)
            fans += [_fan(stocks, values, label, model, quantity) for quantity, values in paths.items()]
            first_catch[model] = np.percentile(paths["catch"][0], percentiles, axis=0).T.ravel()
            levels.append(pd.DataFrame({"scenario": label, "model": model, "species": names, "f": stocks.mean_f(f)}))
        total = first_catch[model]
        columns = {
            "scenario": label,
            "year": stocks.years[-1] + 1,
            "percentile": np.tile(percentiles, len(names)),
            "total_t": total,
            "cba_t": total * (1 - advice.discards),
            "species": np.repeat(names, len(percentiles)),
            "single_species_cba_t": first_catch[SINGLE] * (1 - advice.discards),
        }
        catches.append(pd.DataFrame(columns))
        given.progress.advance()
    parts = {"advice": catches, "forecast": fans, "scenarios": levels}
    return StageOutput({name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()})


def _by_species(factor: Any, stocks: Stocks) -> np.ndarray:
    return np.array([factor.get(name, 1.0) if isinstance(factor, dict) else factor for name in stocks.classes.names])


def _fishing(given: StageInput, stocks: Stocks, history: History, label: str) -> np.ndarray:
    """(step, class) a scenario's F."""
    scenario = given.config.advice.scenarios[label]
    factors = _by_species(scenario.f_factor, stocks)
    for at, name in enumerate(stocks.classes.names if scenario.spr else ()):
        curve, recent = per_recruit(given, stocks, history, name)
        factors[at] *= curve.f_at_spr([scenario.spr])[0] / recent
        if np.isnan(factors[at]):
            fault = unreachable_target(given.place(("advice", "scenarios", label, "spr")))
            raise AssessError(Text("{run}: {text}", run=name, text=fault.problem), fault.fix, fault.place)
    return history.f[-recent_years(given, stocks) :].mean(axis=0) * (stocks.classes.members @ factors)


def _recruits(given: StageInput, stocks: Stocks, history: History, label: str, uniform: np.ndarray) -> np.ndarray:
    """(year, draw, species) millions. Species are independent, and so are years."""
    rule, years = given.config.advice.scenarios[label].recruitment, stocks.years
    first, last = rule.years or (years[0], years[-2])
    if first < years[0] or last > years[-1] or (first == last and rule.draw == "lognormal"):
        raise AssessError(
            Text("The VPA runs from {first} to {last}.", first=int(years[0]), last=int(years[-1])),
            Text("Choose years within those, and two or more for a lognormal draw."),
            given.place(("advice", "scenarios", label, "recruitment", "years")),
        )
    past = history.numbers[(years >= first) & (years <= last), 0][:, stocks.first]
    if rule.draw == "lognormal":
        drawn = np.exp(np.log(past).mean(axis=0) + np.log(past).std(axis=0, ddof=1) * ndtri(uniform))
    elif rule.draw == "resample":
        drawn = np.sort(past, axis=0)[(uniform * len(past)).astype(int), np.arange(past.shape[1])]
    else:
        drawn = past.mean(axis=0) * np.ones_like(uniform[:, :1])
    return drawn * _by_species(rule.factor, stocks)


def _project(
    given: StageInput, stocks: Stocks, history: History, f: np.ndarray, recruits: np.ndarray, predation: bool
) -> dict[str, np.ndarray]:
    """(year, draw, species) each quantity. `m2` is that of the first age."""
    count, diet = recent_years(given, stocks), None
    now, m1 = stocks.recent(count), history.m1[-count:].mean(axis=0)
    if predation:
        diet = Diet.of(given.config, stocks, given.tables["load"], given.tables["fit"]["suitabilities"])
        diet = replace(diet, numbers=diet.numbers[-1:], ration=diet.ration[-count:].mean(axis=0, keepdims=True))
    paths = defaultdict(list)
    for entering in recruits:
        history = run_year(next_year(now, history, entering), f, m1, now.prey_weight[0], diet, given.config.iteration)
        series = history.series(now)
        for quantity in _KEPT:
            paths[quantity].append(series[quantity][:, 0])
        paths["m2"].append(history.m2[:, 0].sum(axis=1)[:, now.first])
    return {name: np.array(values) for name, values in paths.items() if predation or name not in ("eaten", "m2")}


def _fan(stocks: Stocks, values: np.ndarray, label: str, model: str, quantity: str) -> Table:
    spread = np.percentile(values, FAN, axis=1).T  # (species, year, percentile)
    species, year, percentile = np.indices(spread.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            "scenario": label,
            "model": model,
            "species": np.array(stocks.classes.names)[species],
            "quantity": quantity,
            "year": stocks.years[-1] + 1 + year,
            "percentile": np.array(FAN)[percentile],
            "value": spread.ravel(),
        }
    )
