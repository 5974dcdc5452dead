"""The shared status and CBA of a biomass, and how much of them a prior has decided."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from assess.advice.cba import pooled_catch
from assess.advice.futures import futures_of
from assess.advice.outputs import cba_output, status_output
from assess.advice.spread import Spread
from assess.advice.status import Judged, status_results
from assess.advice.zones import state_of
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.report.words import STATES, amount
from assess.surplus.stock import Trajectory, trajectories
from assess.surplus.words import PARAMETERS

_MATTERS = 1.2  # the ratio between a result at one end of a prior and at the other
# From a stored trajectory at one end of a prior.
AtEnd = Callable[[Trajectory], Spread[Judged]]


def status(given: StageInput, spread: Spread[Judged], at_end: AtEnd) -> StageOutput:
    """Without the tables' columns that are about a recruit."""
    output = status_output(spread)
    tables, points = dict(output.tables), output.tables["reference_points"]
    tables["reference_points"] = points[points["name"] != "spr_at_f_target"].reset_index(drop=True)
    tables["per_recruit"] = tables["per_recruit"][["f", "depletion", "yield_t"]]
    ends, warnings = _at_ends(given, "b_ratio", lambda path: last_b_ratio(at_end(path))), []
    for name, (low, high) in _pairs(ends, "b_ratio"):
        states = [str(state_of(np.array(end.b_ratio), spread.best.advice)) for end in (low, high)]
        if states[0] != states[1]:
            text = Text(
                "The status mostly restates the prior on {name}. At {low}, the stock is {low_state} (SSB/B_target "
                "{low_ratio:.2f}), and at {high} it is {high_state} ({high_ratio:.2f}).",
                name=PARAMETERS[name],
                low=amount(low.value),
                low_state=STATES[states[0]],
                low_ratio=low.b_ratio,
                high=amount(high.value),
                high_state=STATES[states[1]],
                high_ratio=high.b_ratio,
            )
            warnings.append(Notice(f"status_restates_prior:{name}", text))
    facts = {**output.facts, "one_biomass": True}  # it has no spawners or recruits, and the shared views say so
    return replace(output, tables=tables | {"prior_ends": ends}, warnings=warnings + output.warnings, facts=facts)


def cba(given: StageInput, spread: Spread[Judged], at_end: AtEnd, rivals: dict | None = None) -> StageOutput:
    """The same. For `rivals`, see `cba_output`."""
    output = cba_output(spread, rivals or {}, {}, lambda *keys: given.place(("advice", *keys)))
    tables = {name: table for name, table in output.tables.items() if name != "catch_at_length"}
    tables["catch"] = tables["catch"].drop(columns="recruits")
    if "fan" in tables:
        tables["fan"] = tables["fan"].query("quantity != 'recruitment'").reset_index(drop=True)
    ends, warnings = _at_ends(given, "cba_t", lambda path: own_cba(at_end(path))), []
    for name, (low, high) in _pairs(ends, "cba_t"):
        if max(low.cba_t, high.cba_t) > _MATTERS * min(low.cba_t, high.cba_t):
            text = Text(
                "The CBA mostly restates the prior on {name}. Its median is {low_cba:,.0f} t at {low}, and "
                "{high_cba:,.0f} t at {high}.",
                name=PARAMETERS[name],
                low=amount(low.value),
                low_cba=low.cba_t,
                high=amount(high.value),
                high_cba=high.cba_t,
            )
            warnings.append(Notice(f"cba_restates_prior:{name}", text))
    return replace(output, tables=tables | {"prior_ends": ends}, warnings=warnings + output.warnings)


def own_cba(spread: Spread[Judged], percentile: float = 50.0) -> float:
    """Tonnes: the milestone's own, at a percentile."""
    advice = spread.best.advice
    catch = pooled_catch(futures_of(spread), advice.headline_scenario, advice.headline_ahead)
    return float(catch.cba(catch.quantile(percentile)))


def last_b_ratio(spread: Spread[Judged]) -> float:
    """The last year's biomass over B_target."""
    return float(spread.estimate_and_se(spread.of(status_results)["year.b_ratio"][:, -1])[0])


def _at_ends(given: StageInput, column: str, result: Callable[[Trajectory], float]) -> Table:
    """`fit/prior_ends` with a result, which is NaN at an end that has no fit."""
    ends, paths = given.tables["fit"]["prior_ends"], trajectories(given.tables["fit"]["stock"])
    found = (paths.get(f"{name}.{end}") for name, end in zip(ends["name"], ends["end"], strict=True))
    return ends.assign(**{column: pd.Series([result(path) if path else np.nan for path in found], dtype=float)})


def _pairs(ends: Table, column: str) -> list[tuple[str, list]]:
    known = ends.dropna(subset=column).groupby("name", sort=False)
    return [(name, list(rows.itertuples())) for name, rows in known if len(rows) == 2]
