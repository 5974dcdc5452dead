"""`load` and `fit`: the catches, and the stocks that could have given them."""

import numpy as np
import pandas as pd

from assess.advice.stock import stocks_to_table
from assess.core.errors import AssessError
from assess.core.randomness import stream
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.surplus.catch_only import cmsy, forms, zhou
from assess.surplus.catch_only.config import CatchOnlyConfig
from assess.surplus.catch_only.paths import FEWEST, Found, Paths, trajectory
from assess.surplus.catches import catch_table, dataset_row, with_years
from assess.surplus.knowledge import RESTATED, Learnt, lognormal_values, prior_tables, uniform_values
from assess.surplus.priors import of_range
from assess.surplus.stock import BEST, fitted_stock, of_draws, quantity_table

AS_LEGACY, WHOLE_PRIORS = "as_legacy", "whole_priors"  # names in `fit/stock`
_END = 10  # per cent of a prior
_FEW_YEARS = 10
_AT_EDGE = 0.15  # of a range


def load(given: StageInput) -> StageOutput:
    """Read the catches."""
    config, catch = given.config, catch_table(given)
    first, last, middle = int(catch["time"].min()), int(catch["time"].max()), config.depletion.middle
    if middle and not first < middle.year < last:
        problem = Text(
            "{year} is not between the first year, {first}, and the last, {last}.",
            year=middle.year,
            first=first,
            last=last,
        )
        raise AssessError(
            problem, Text("Correct it, or remove `middle`."), given.place(("depletion", "middle", "year"))
        )
    listed = pd.DataFrame([dataset_row("catch", config.catch.provenance, catch["time"], catch["catch_t"])])
    text = Text("There are only {count} years of catches. They can rule out next to nothing.", count=len(catch))
    return StageOutput({"datasets": listed, "catch": catch}, [Notice("few_years", text)] * (len(catch) < _FEW_YEARS))


def fit(given: StageInput) -> StageOutput:
    """The form's stocks, and those at each end of the priors that the catches barely move."""
    config, catch = with_years(given.config, given.tables["load"]), given.tables["load"]["catch"]["catch_t"].to_numpy()
    try:
        found = forms.find(config, catch, config.years.first)
        paths = {BEST: found.advised}
        if any(value for _, value in config.legacy):
            paths[AS_LEGACY] = zhou.as_legacy(config, found.advised, catch, stream(config.seed, "catch_only_paths", 1))
    except AssessError as failure:
        failure.place = given.place(("depletion",))
        raise
    if config.form == "zhou":
        paths[WHOLE_PRIORS] = trajectory(found.viable, catch)
    learnt, ends = _learnt(config, catch, found.viable), []
    for each in (each for each in learnt if each.from_prior > RESTATED or each.name == "last_depletion"):
        low, high = np.percentile(each.prior, [_END, 100 - _END])
        for end, edge, chosen in (("low", low, each.posterior <= low), ("high", high, each.posterior >= high)):
            ends.append((each.name, end, float(np.median(each.posterior[chosen])) if chosen.any() else edge))
            if chosen.sum() >= FEWEST:
                some = found.viable.only(np.flatnonzero(chosen)[: 50 * FEWEST])
                paths[f"{each.name}.{end}"] = trajectory(some, catch, forms.impaired_below(config))
    spread = of_draws(fitted_stock(config, found.advised, None, drawn=True))
    tables = {
        "parameters": _parameters(found),
        "quantities": quantity_table(found.advised, config.years.times, spread),
        **prior_tables(learnt, ends),
        "stock": stocks_to_table(paths),
    }
    return StageOutput(tables, _about_survivors(config, found) + _about_edge(config, found), dict(found.counts))


def _parameters(found: Found) -> Table:
    path = found.advised
    draws = {"r": path.r, "carrying_capacity": path.capacity, "msy": path.r * path.capacity / 4}
    rows = [
        (name, best, draws[name][1:].std(), False, False, *limits) for name, (best, *limits) in found.estimates.items()
    ]
    return pd.DataFrame(rows, columns=["name", "estimate", "se", "fixed", "at_bound", "lower", "upper"])


def _learnt(config: CatchOnlyConfig, catch: np.ndarray, viable: Paths) -> list[Learnt]:
    assert config.years
    depletion, middle = config.depletion, config.depletion.middle
    prior = uniform_values(*config.r.ends) if config.form == "zhou" else lognormal_values(*config.r.lognormal)
    found = [Learnt("r", prior, viable.r)]
    if config.form == "cmsy":
        prior = lognormal_values(*of_range(*cmsy.capacity_range(config, catch)))
        found.append(Learnt("carrying_capacity", prior, viable.capacity))
    ranges = {
        "first_depletion": (depletion.first, 0),
        "middle_depletion": (middle and middle.range, middle.year - config.years.first if middle else 0),
        "last_depletion": (depletion.last, len(catch) - 1),
    }
    for name, (ends, year) in ranges.items():
        found += [Learnt(name, uniform_values(*ends), viable.depletion[:, year], logged=False)] if ends else []
    return found


def _about_edge(config: CatchOnlyConfig, found: Found) -> list[Notice]:
    """Catches rule out a small stock and never a large one, so paths gather wherever the range cuts them off."""
    (low, high), median = config.depletion.last, float(np.median(found.viable.depletion[:, -2]))
    text = Text(
        "The last B/K gathers at {median:.2f}, against an end of its range, {low:g} to {high:g}. That end then decides "
        "the status, and its narrow interval is no sign of knowledge.",
        median=median,
        low=low,
        high=high,
    )
    return [Notice("depletion_at_edge", text)] * (min(median - low, high - median) < _AT_EDGE * (high - low))


def _about_survivors(config: CatchOnlyConfig, found: Found) -> list[Notice]:
    pairs = found.counts["pairs"]
    if config.form == "zhou":
        text = Text(
            "Only {pairs} pair(s) of r and K survive, on {capacities} value(s) of the grid of K. Their spread is the "
            "grid's and not the stock's, so every interval here is too narrow. `form: ocom` has no grid.",
            pairs=pairs,
            capacities=found.counts["capacities"],
        )
        return [Notice("few_draws", text)] * (pairs <= cmsy.ENOUGH)
    text = Text(
        "Only {pairs} pairs of r and K survive: the catches barely fit the priors. The intervals hold only that corner "
        "of the priors, so they are too narrow. Widen `depletion` or `r`.",
        pairs=pairs,
    )
    return [Notice("few_draws", text)] * (pairs <= cmsy.ENOUGH or pairs < config.draws / 50)
