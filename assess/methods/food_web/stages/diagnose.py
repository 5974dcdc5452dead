"""`diagnose`: whether the model balances and is plausible, what would balance it, and how uncertain it is."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from assess.core.randomness import stream
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.methods.food_web.config import FoodWebConfig
from assess.methods.food_web.ecopath.balance import Balance
from assess.methods.food_web.ecopath.network import trophic_levels
from assess.methods.food_web.ecopath.pedigree import SCORED, Leeway, differences, sample, smallest_change
from assess.methods.food_web.ecopath.web import matrix
from assess.methods.food_web.stages.stored import balance_of

_USUAL_PQ = (0.05, 0.3)
_USUAL_CANNIBALISM = 0.1
_EQUAL_SCORE = 0.5
_FEWEST_FOR_TREND = 5
_SAMPLED = ["biomass", "pb", "qb", "ee", "trophic_level"]

Check = tuple[str, str, float, str, str]  # check, subject, value, threshold, verdict


def diagnose(given: StageInput) -> StageOutput:
    """The checks, and whatever else the config asks for."""
    config: FoodWebConfig = given.config
    balance, fit, pedigree = balance_of(given), given.tables["fit"], given.tables["load"].get("pedigree")
    checks = [*_of_groups(balance), *_of_trends(balance), *(_of_fit(fit["fitted"]) if "fitted" in fit else ())]
    summary = pd.DataFrame(checks, columns=["check", "subject", "value", "threshold", "verdict"])
    tables, warnings = {"summary": summary, "demands": _demands(fit)}, []
    facts: dict[str, Any] = {}
    if len(doubtful := summary[summary["verdict"] != "pass"]):
        text = Text(
            "Of the food web's checks, {failed} fail and {warned} give a warning. `assess diagnose` lists them.",
            failed=(doubtful["verdict"] == "fail").sum(),
            warned=(doubtful["verdict"] == "warn").sum(),
        )
        warnings.append(Notice("checks_not_passed", text))
    web = balance.web
    if pedigree is None:
        leeway = Leeway.of(web, np.full((len(SCORED), len(web.groups)), _EQUAL_SCORE))
    else:
        leeway = Leeway.of(web, matrix(pedigree, "score", np.nan, input=SCORED, group=web.groups))
    if config.diagnose.smallest_change and balance.unbalanced:
        given.progress.begin(Text("Looking for the smallest change that balances the model"))
        if found := smallest_change(leeway, config.diagnose.highest_ee):
            tables["changes"] = _changes(balance, found)
            tables["rebalanced"] = _values(found)
        else:
            text = Text("No change to the scored inputs was found that balances the model.")
            warnings.append(Notice("no_balancing_change", text))
    if wanted := config.diagnose.samples:
        given.progress.begin(Text("Drawing {count} balanced models", count=wanted))
        kept, facts["draws"] = sample(leeway, wanted, stream(config.seed, "balanced_webs"))
        if kept:
            tables |= _samples(kept)
        if len(kept) < wanted:
            text = Text("Only {kept} of {draws:,} models drawn were balanced.", kept=len(kept), draws=facts["draws"])
            warnings.append(Notice("few_balanced_samples", text))
    return StageOutput(tables, warnings, facts)


def _of_groups(balance: Balance) -> Iterator[Check]:
    web, (low, high) = balance.web, _USUAL_PQ
    for at in np.argsort(-balance.ee, kind="stable"):
        yield "ee", web.groups[at], balance.ee[at], "0..1", "fail" if balance.impossible_ee[at] else "pass"
    for at in np.flatnonzero(web.consumers):
        name, pq, own = web.groups[at], balance.pq[at], web.diet[at, at]
        verdict = "fail" if balance.negative_respiration[at] else "pass"
        yield "respiration", name, balance.respiration[at] / balance.biomass[at], ">= 0", verdict
        yield "pq", name, pq, f"{low}..{high}", "pass" if low <= round(pq, 9) <= high else "warn"
        if own:
            yield "cannibalism", name, own, f"<= {_USUAL_CANNIBALISM}", "warn" if own > _USUAL_CANNIBALISM else "pass"


def _of_trends(balance: Balance) -> Iterator[Check]:
    """Biomass and turnover usually fall as the trophic level rises."""
    living = balance.web.living
    levels = trophic_levels(balance.web)[living]
    if living.sum() >= _FEWEST_FOR_TREND and np.ptp(levels) > 0:
        for name, values in (("biomass_slope", balance.biomass), ("pb_slope", balance.pb)):
            slope = np.polyfit(levels, np.log10(values[living]), 1)[0]
            yield name, "web", slope, "< 0", "pass" if slope < 0 else "warn"


def _of_fit(fitted: Table) -> Iterator[Check]:
    """The standard errors and AICc take the residuals to be independent."""
    for name, rows in fitted.groupby("dataset", sort=False):
        residuals = (rows["residual"] - rows["residual"].mean()).to_numpy()
        if len(residuals) >= _FEWEST_FOR_TREND and residuals.any():
            value, limit = residuals[1:] @ residuals[:-1] / (residuals @ residuals), 2 / np.sqrt(len(residuals))
            yield "autocorrelation", name, value, f"<= {limit:.2f}", "warn" if value > limit else "pass"


def _demands(fit: Any) -> Table:
    """For each group with an EE above 1, worst first: who takes it, as shares of its production."""
    over = fit["balance"].query("ee > 1 and not balanced")[["group", "ee", "pb", "biomass_t"]]
    table = over.merge(fit["mortality"].query("cause != 'other'"), on="group")
    table = table.assign(taken_t=table["rate"] * table["biomass_t"], share_of_production=table["rate"] / table["pb"])
    table = table.sort_values(["ee", "taken_t"], ascending=False, ignore_index=True)
    return table[["group", "ee", "cause", "by", "taken_t", "share_of_production"]]


def _changes(old: Balance, new: Balance) -> Table:
    table = pd.DataFrame(differences(old.web, new.web))
    table["change"] = table["after"] / table["before"] - 1
    return table.sort_values("change", key=lambda change: -np.abs(np.log1p(change)), ignore_index=True)


def _values(balance: Balance) -> Table:
    web = balance.web
    values = balance.biomass, balance.pb, np.where(web.consumers, balance.qb, np.nan), balance.ee, trophic_levels(web)
    return pd.DataFrame({"group": web.groups, **dict(zip(_SAMPLED, values, strict=True))})


def _samples(kept: list[Balance]) -> dict[str, Table]:
    samples = pd.concat([_values(one).assign(sample=at + 1) for at, one in enumerate(kept)], ignore_index=True)
    values = samples.melt("group", _SAMPLED, "quantity").dropna().groupby(["quantity", "group"], sort=False)["value"]
    levels = {"lower": 0.025, "median": 0.5, "upper": 0.975}
    intervals = pd.DataFrame({name: values.quantile(level) for name, level in levels.items()}).reset_index()
    return {"samples": samples, "intervals": intervals}
