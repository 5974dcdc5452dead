"""`status` and `cba`, from the stored fit. Neither imports JAX."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from assess.advice.reference_points import CURVE_POINTS, curve_table, unreachable_target
from assess.advice.zones import kobe_table, probability_table, ratio_correlation, standing, state_of
from assess.config.life_history import critical_length
from assess.core.delta import estimate_and_se
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.methods.length_equilibrium.config import LengthEquilibriumConfig
from assess.methods.length_equilibrium.stock import CURVE, Equilibrium


def status(given: StageInput) -> StageOutput:
    """Reference points, the stock against them, and its lengths as they are and as they would be."""
    config: LengthEquilibriumConfig = given.config
    stock, rules, grams = _stored(given), config.advice, config.population.weight.a or np.nan
    life, values = stock.life, stock.values
    results = {
        "f": stock.f[:, 0],
        "spr": stock.spr(stock.f),
        "depletion": stock.depletion,
        "b_ratio": stock.b_ratio,
        "f_ratio": stock.f_ratio,
        "ypr_g": grams * life.catch_weight(stock.f),
        "immature_share": (life.catch_shares(stock.f) * (1 - life.maturity)).sum(axis=1),
        "f_multiplier": 1 / stock.f_ratio,
        "catch_multiplier": stock.catch_multiplier,
        "yield_ratio": stock.sustained_yield(stock.f) / stock.sustained_yield(stock.f_target),
    }
    row: dict[str, object] = {}
    for name, points in results.items():
        row[name], row[f"{name}_se"] = map(float, estimate_and_se(points))
    sampled = _pooled(given.tables["load"]["lengths"])
    row |= {
        "immature_sampled": float(sampled @ (1 - life.maturity[0])),
        "ratio_correlation": float(ratio_correlation(stock.b_ratio, stock.f_ratio)),
        "state": str(state_of(stock.b_ratio[0], rules)),
        "overfishing": bool(stock.f_ratio[0] > rules.zones.overfishing_above),
    }
    references = [
        ("b_target", np.full(1, rules.target.biomass), "fraction"),
        ("b_limit", np.full(1, rules.limit.biomass), "fraction"),
        ("f_target", stock.f_target[:, 0], "per year"),
        ("f_limit", stock.f_limit[:, 0], "per year"),
        ("spr_at_f_target", stock.spr(stock.f_target), "fraction"),
        ("unfished_spawners_per_recruit", grams * stock.unfished, "g"),
        ("ypr_at_f_target", grams * life.catch_weight(stock.f_target), "g"),
        ("critical_length", np.ravel(critical_length(values.linf, values.k, life.natural, values.weight_power)), "cm"),
    ]
    table = pd.DataFrame([row])
    tables = {
        "reference_points": pd.DataFrame(
            [(name, *map(float, estimate_and_se(points)), unit) for name, points, unit in references],
            columns=["name", "estimate", "se", "unit"],
        ),
        "stock": table,
        "probabilities": probability_table(table.assign(time=np.nan), rules),
        "kobe": kobe_table(table.iloc[0], np.nan),
        "per_recruit": _per_recruit(stock, grams),
        "compositions": _compositions(stock, sampled),
    }
    return StageOutput(tables, _about_collapse(stock), standing(table.iloc[0], None))


def cba(given: StageInput) -> StageOutput:
    """The factor on the recent catch that fishes at F_target, at lognormal percentiles, and its tonnes."""
    stock, advice = _stored(given), given.config.advice
    median, log_sd = estimate_and_se(np.log(stock.catch_multiplier))
    percentiles = np.array(sorted(set(advice.percentiles)))
    factor = np.exp(median + log_sd * np.array([NormalDist().inv_cdf(each / 100) for each in percentiles]))
    tables = {"multiplier": pd.DataFrame({"percentile": percentiles, "catch_multiplier": factor})}
    warnings = _about_collapse(stock)
    f = given.tables["fit"]["parameters"].iloc[0]
    if warnings or f["at_bound"]:
        text = Text("There is no catch advice, because the fit gives no F that the stock could be in equilibrium with.")
        return StageOutput({"multiplier": tables["multiplier"].iloc[:0]}, [*warnings, Notice("no_advice", text)])
    if advice.recent_catch:
        total = advice.recent_catch * factor
        keys = {"scenario": "equilibrium", "year": pd.array([advice.year] * len(total), dtype="Int64")}
        tables["advice"] = pd.DataFrame(
            keys | {"percentile": percentiles, "total_t": total, "cba_t": total * (1 - advice.discards)}
        )
    return StageOutput(tables)


def _stored(given: StageInput) -> Equilibrium:
    lengths = given.tables["load"]["lengths"]["length_cm"].unique()
    stock = Equilibrium(given.config, lengths, given.tables["fit"]["points"].to_numpy())
    if np.isnan(stock.f_target).any():
        raise unreachable_target(given.place(("advice", "target")))
    return stock


def _pooled(samples: Table) -> np.ndarray:
    counts = (samples["proportion"] * samples["sample_size"]).groupby(samples["length_cm"]).sum().to_numpy()
    return counts / counts.sum()


def _per_recruit(stock: Equilibrium, grams: float) -> Table:
    best = Equilibrium(stock.config, stock.lengths, stock.points[:1])
    f = np.linspace(0, max(3 * best.f_target[0, 0], 1.2 * best.f[0, 0]), CURVE_POINTS)[:, None, None]
    ypr = best.life.catch_weight(f)[:, 0]
    table = curve_table(f[:, 0, 0], best.spr(f)[:, 0], grams * ypr, CURVE, best.steepness)
    return table.assign(relative_yield=table["relative_recruits"] * ypr / best.sustained_yield(best.f_target)[0])


def _compositions(stock: Equilibrium, sampled: np.ndarray) -> Table:
    """Shares of the catch, and the selected fish per recruit, which show how many the fishery has taken."""
    life, frames = stock.life, []
    for case, f in (("unfished", 0 * stock.f), ("target", stock.f_target), ("current", stock.f)):
        selected = (life.survivors(f) * life.selectivity)[0] @ life.key[0]
        columns = {"proportion": life.catch_shares(f)[0], "selected_per_recruit": selected}
        frames.append(pd.DataFrame({"case": case, "length_cm": stock.lengths, **columns}))
    frames.append(pd.DataFrame({"case": "sampled", "length_cm": stock.lengths, "proportion": sampled}))
    return pd.concat(frames, ignore_index=True).assign(maturity=np.tile(life.maturity[0], len(frames)))


def _about_collapse(stock: Equilibrium) -> list[Notice]:
    text = Text(
        "At an F of {f:.2f} the stock cannot replace itself, so SSB/B0 is given as 0. Its spawning potential ratio is "
        "{spr:.1%}. Either it is collapsing, or the gear misses large fish.",
        f=stock.f[0, 0],
        spr=stock.spr(stock.f)[0],
    )
    return [Notice("no_equilibrium", text)] if stock.depletion[0] == 0 else []
