"""`status` and `cba`, from the stored fit. Neither imports JAX."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assess.advice.reference_points import CURVE_POINTS, curve_table, unreachable_target
from assess.advice.spread import PERCENTILES, Results, Spread, labelled
from assess.advice.standing import below_limit, standing_table
from assess.advice.states import States, alike_cases
from assess.advice.zones import kobe_table, probability_table, ratio_correlation, standing, state_of
from assess.config.life_history import critical_length
from assess.core.stages import Notice, StageInput, StageOutput, Table, Tables
from assess.core.text import Text
from assess.methods.length_equilibrium.bins import Binned, binned
from assess.methods.length_equilibrium.cut_tails import about_the_catch
from assess.methods.length_equilibrium.stock import CURVE, Equilibrium
from assess.screening.advice import Figure, cba_figures, median_rows

_UNITS = {
    "f_target": "per year",
    "f_limit": "per year",
    "unfished_spawners_per_recruit": "g",
    "ypr_at_f_target": "g",
    "critical_length": "cm",
}


def status(given: StageInput) -> StageOutput:
    """Reference points, the stock against them, and its lengths as they are and as they would be."""
    spread, rules = STATES.spread(given), given.config.advice
    stock, results, row = spread.best, spread.of(_results), dict[str, object]()
    for name, points in results.items():
        row[name], row[f"{name}_se"] = map(float, spread.estimate_and_se(points))
    sampled = _sampled(stock, binned(given.config, given.tables["load"]["lengths"]))
    ratios = [results[name] for name in ("b_ratio", "f_ratio")]
    b_ratio, f_ratio = (spread.estimate_and_se(each)[0] for each in ratios)
    row |= {
        "immature_sampled": float(sampled["proportion"] @ (1 - sampled["maturity"])),
        "ratio_correlation": float(ratio_correlation(ratios[0], ratios[1], spread)),
        "state": str(state_of(b_ratio, rules)),
        "overfishing": bool(f_ratio > rules.zones.overfishing_above),
    }
    units = _UNITS | dict.fromkeys(("f_target", "f_limit") if given.config.f_in_m else (), "times M")
    references = [
        (name, *map(float, spread.estimate_and_se(points)), units.get(name, "fraction"))
        for name, points in spread.of(_references).items()
    ]
    table, draws = pd.DataFrame([row]), results if spread.parts else None
    tables = {
        "reference_points": pd.DataFrame(references, columns=["name", "estimate", "se", "unit"]),
        "stock": table,
        "probabilities": probability_table(table.assign(time=np.nan), rules, draws),
        "kobe": kobe_table(table.iloc[0], np.nan, draws),
    }
    of_best = {"per_recruit": _per_recruit(stock, _grams(stock)), "compositions": _compositions(stock, sampled)}
    facts = standing(table.iloc[0], None) | {"uncertainty": spread.method}
    return StageOutput(labelled(tables, spread) | of_best, spread.warnings + _about_collapse(stock), facts)


def cba(given: StageInput) -> StageOutput:
    """The factor on the recent catch that fishes at F_target, at each percentile, and its tonnes."""
    spread, advice = STATES.spread(given), given.config.advice
    percentiles = sorted(set(advice.percentiles))
    factor, facts = _multipliers(spread, percentiles), {"uncertainty": spread.method}
    tables = {"multiplier": pd.DataFrame({"percentile": percentiles, "catch_multiplier": factor})}
    fits = [case.given for case in given.cases.values()] or [given]
    collapsed = [notice for each in fits for notice in _about_collapse(_stored(each))]
    if collapsed or any(each.tables["fit"]["parameters"]["at_bound"][0] for each in fits):
        text = Text("There is no catch advice, because the fit gives no F that the stock could be in equilibrium with.")
        tables = {"multiplier": tables["multiplier"].iloc[:0]}
        return StageOutput(labelled(tables, spread), [*collapsed, Notice("no_advice", text)], facts)
    if advice.recent_catch:
        total = advice.recent_catch * factor
        keys = {"scenario": "equilibrium", "year": pd.array([advice.year] * len(total), dtype="Int64")}
        tables["advice"] = pd.DataFrame(
            keys | {"percentile": percentiles, "total_t": total, "cba_t": total * (1 - advice.discards)}
        )
    worth = about_the_catch(given, _stored(given), given.tables["fit"].get("mended_points"))
    ratios = spread.of(lambda stock: {"b_ratio": stock.b_ratio, "depletion": stock.depletion})
    tables["standing"] = standing_table(spread, ratios, advice, None)
    low = [below_limit(tables["standing"])] if tables["standing"]["state"][0] == "collapsed" else []
    return StageOutput(labelled(tables, spread), [*low, *spread.warnings, *worth], facts)


def figures(config: Any, tables: Tables) -> dict[Any, Figure]:
    """The CBA, or with no recent catch to apply it to, the factor on the catch."""
    if "advice" in tables or not len(rows := tables["multiplier"]):
        return cba_figures(config, tables)
    factor = float(median_rows(rows)["catch_multiplier"].iloc[0])

    def against(other: float) -> Text:
        return Text("the factor on the catch is {other:.2f}, and not {factor:.2f}", other=other, factor=factor)

    return {"factor": Figure(factor, against)}


def _multipliers(spread: Spread[Equilibrium], percentiles: Sequence[float]) -> np.ndarray:
    """Under the delta method they are lognormal."""
    logged = spread.of(lambda stock: {"log": np.log(stock.catch_multiplier)})["log"]
    return np.exp(spread.percentiles(logged, percentiles))


def _grams(stock: Equilibrium) -> float:
    return stock.config.population.weight.a or np.nan


def _results(stock: Equilibrium) -> Results:
    life = stock.life
    return {
        "f": stock.f[:, 0],
        "spr": stock.spr(stock.f),
        "depletion": stock.depletion,
        "b_ratio": stock.b_ratio,
        "f_ratio": stock.f_ratio,
        "ypr_g": _grams(stock) * life.catch_weight(stock.f),
        "immature_share": (life.catch_shares(stock.f) * (1 - life.maturity)).sum(axis=1),
        "f_multiplier": 1 / stock.f_ratio,
        "catch_multiplier": stock.catch_multiplier,
        "yield_ratio": stock.sustained_yield(stock.f) / stock.sustained_yield(stock.f_target),
    }


def _references(stock: Equilibrium) -> Results:
    rules, life, values = stock.config.advice, stock.life, stock.values
    return {
        "b_target": np.full(1, rules.target.biomass),
        "b_limit": np.full(1, rules.limit.biomass),
        "f_target": stock.f_target[:, 0],
        "f_limit": stock.f_limit[:, 0],
        "spr_at_f_target": stock.spr(stock.f_target),
        "unfished_spawners_per_recruit": (np.nan if stock.config.f_in_m else _grams(stock)) * stock.unfished,
        "ypr_at_f_target": _grams(stock) * life.catch_weight(stock.f_target),
        "critical_length": np.ravel(critical_length(values.linf, life.k, life.natural, values.weight_power)),
    }


def _watched(stock: Equilibrium) -> Results:
    return {name: getattr(stock, name) for name in ("depletion", "b_ratio", "f_ratio", "catch_multiplier")}


def _compared(spread: Spread[Equilibrium]) -> Results:
    found = {name: spread.percentiles(values) for name, values in spread.of(_watched).items()}
    return found | {"catch_multiplier": _multipliers(spread, PERCENTILES)}


def _drawn(given: StageInput, values: np.ndarray) -> Equilibrium:
    best = _stored(given)
    return replace(best, points=np.vstack([best.points[:1], values]))


def _stored(given: StageInput) -> Equilibrium:
    lengths = binned(given.config, given.tables["load"]["lengths"]).lengths
    stock = Equilibrium(given.config, lengths, given.tables["fit"]["points"].to_numpy())
    if np.isnan(stock.f_target).any():
        raise unreachable_target(given.place(("advice", "target")))
    return stock


def _sampled(stock: Equilibrium, bins: Binned) -> Table:
    """All samples as one. An open bin's maturity is the mean over the catch that the model puts there."""
    samples = bins.samples
    counts = (samples["proportion"] * samples["sample_size"]).groupby(samples["length_cm"]).sum()
    caught, pool = stock.life.catch_shares(stock.f)[0] + 1e-200, bins.open_bins.pool
    columns = {"length_cm": counts.index, "proportion": counts.to_numpy() / counts.sum()}
    return pd.DataFrame(
        {"case": "sampled", **columns, "maturity": pool(caught * stock.life.maturity[0]) / pool(caught)}
    )


def _per_recruit(stock: Equilibrium, grams: float) -> Table:
    best = Equilibrium(stock.config, stock.lengths, stock.points[:1])
    f = np.linspace(0, max(3 * best.f_target[0, 0], 1.2 * best.f[0, 0]), CURVE_POINTS)[:, None, None]
    ypr = best.life.catch_weight(f)[:, 0]
    table = curve_table(f[:, 0, 0], best.spr(f)[:, 0], grams * ypr, CURVE, best.steepness)
    return table.assign(relative_yield=table["relative_recruits"] * ypr / best.sustained_yield(best.f_target)[0])


def _compositions(stock: Equilibrium, sampled: Table) -> Table:
    """Shares of the catch, and the selected fish per recruit, which show how many the fishery has taken."""
    life, frames = stock.life, []
    for case, f in (("unfished", 0 * stock.f), ("target", stock.f_target), ("current", stock.f)):
        columns = {"proportion": life.catch_shares(f)[0], "selected_per_recruit": life.selected(f)[0]}
        frames.append(pd.DataFrame({"case": case, "length_cm": stock.lengths, **columns, "maturity": life.maturity[0]}))
    return pd.concat([*frames, sampled], ignore_index=True)


def _about_collapse(stock: Equilibrium) -> list[Notice]:
    text = Text(
        "At an F of {f:.2f} the stock cannot replace itself, so SSB/B0 is given as 0. Its spawning potential ratio is "
        "{spr:.1%}. Either it is collapsing, or the gear misses large fish.",
        f=stock.f[0, 0],
        spr=stock.spr(stock.f)[0],
    )
    return [Notice("no_equilibrium", text)] if stock.depletion[0] == 0 else []


STATES = States(
    best=_stored,
    drawn=_drawn,
    usable=lambda stock: np.isfinite(stock.f_target[:, 0]),
    as_case=alike_cases(("advice.target.spr",)),
    compared=_compared,
    watched=_watched,
)
