"""The `fleets:` and `surveys:` of a config. One of their fleets may become several of ours."""

from typing import Any

import numpy as np
import pandas as pd

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.importers.common import changes
from assess.importers.stock_synthesis.draft import THOUSAND, Draft
from assess.importers.stock_synthesis.entries import FROM_LOG, Map
from assess.importers.stock_synthesis.observations import IN_NUMBERS, data_sets
from assess.importers.stock_synthesis.population import has_lengths
from assess.importers.stock_synthesis.samplers import Sampler, pulsed, samplers_of
from assess.importers.stock_synthesis.selectivity import selectivity, sorting
from assess.importers.stock_synthesis.weights_file import POPULATION

_MEASURES = {0: "numbers", 1: None, 2: "f", 30: "ssb", 31: "recruitment_deviation", 32: "ssb_times_deviation"}
_MEASURES |= {33: "recruitment", 34: "depletion"}
_CATCH, _FIRST_CATCH = 8, 9  # components of the likelihood
_SOFTENING, _BEFORE_THE_START, _USUAL_SD = 0.1, -999, 0.05
_MIRRORED, _POWER = 2, 3  # links of a catchability


def gears(draft: Draft) -> tuple[dict[str, Any], dict[str, Any]]:
    """Both sections."""
    fleets, surveys, indices = dict[str, Any](), dict[str, Any](), dict[int, list[str]]()
    for fleet, name in draft.names.items():
        for number, sampler in enumerate(samplers_of(draft, fleet)):
            own = (
                name
                if not number
                else f"{name}_{'index' if 'index' in sampler.sets and fleet not in indices else f'samples_{number}'}"
            )
            curves: dict[str, Any] = selectivity(draft, fleet) if not number else {"same_as": name}
            if number and name in surveys and surveys[name]["selectivity"]["by_length"]:
                curves["by_length"] = {"same_as": name}
            gear = {"selectivity": curves, **data_sets(draft, fleet, own, sampler), **_weights(draft, fleet, own)}
            if sampler.is_fleet:
                fleets[own] = _fleet(draft, fleet) | gear
            else:
                surveys[own] = _moments(draft, sampler) | gear
                indices |= {fleet: [*indices.get(fleet, ()), own]} if "index" in sampler.sets else {}
        if name not in fleets:
            sorting(draft, fleet)  # which only notes that it is lacking
    for fleet, names in indices.items():
        for name in names:
            surveys[name] |= _catchability(draft, fleet, name, indices)
    return fleets, surveys


def _weights(draft: Draft, fleet: int, name: str) -> dict[str, Any]:
    weights = draft.weights
    if not weights or not (weights.has(fleet) or draft.data.fleets[fleet].fishes):
        return {}
    own = [weights.of(fleet, sex) for sex in range(draft.data.groups)]
    if all((each == weights.of(POPULATION, sex)).all() for sex, each in enumerate(own)):
        return {}
    return {
        key: draft.by_age(f"{name}_{key}", THOUSAND * each)
        for key, each in zip(("weight", "male_weight"), own, strict=False)
    }


def _moments(draft: Draft, sampler: Sampler) -> dict[str, Any]:
    if sampler.whole_step:
        return {"timing": 0.5 if pulsed(draft) else "mean", "growth_timing": 0.5 if has_lengths(draft) else None}
    if "index" in sampler.sets:  # its file has them
        return {}
    moments = pd.DataFrame(sampler.moments.values(), index=list(sampler.moments)).reindex(
        range(len(draft.timing.times))
    )
    timing, grown = (changes(draft.timing.times.round(3), each) for each in moments.ffill().bfill().to_numpy().T)
    return {"timing": timing, "growth_timing": grown if has_lengths(draft) else None}


def catches(draft: Draft, fleet: int) -> pd.DataFrame:
    """A fleet's `value` and `sd` by year and season, in our units. A season past the last is the last."""
    rows = draft.data.lists["catch"].query("fleet == @fleet")
    unit = 1 / THOUSAND if draft.data.fleets[fleet].in_numbers else 1.0
    rows = rows.assign(season=rows["season"].clip(upper=draft.data.seasons), value=unit * rows["value"])
    found = rows.groupby(["year", "season"]).agg({"value": "sum", "sd": "last"})
    every = pd.MultiIndex.from_product([[_BEFORE_THE_START, *draft.timing.years], range(1, draft.data.seasons + 1)])
    return found.reindex(every).fillna(0.0)


def f_is_estimated(draft: Draft, fleet: int) -> bool:
    """Whether it is a parameter of each season, and not tuned to the catch."""
    phase = draft.control.harvest.as_parameters.get(fleet, (0.0, 0))[1]
    return phase != 99 and draft.entries.active(phase)


def _fleet(draft: Draft, fleet: int) -> dict[str, Any]:
    harvest, name, seasons, durations = (
        draft.control.harvest,
        draft.names[fleet],
        draft.data.seasons,
        draft.timing.durations * draft.timing.year_length,
    )
    before, rows = (catches(draft, fleet).iloc[part] for part in (slice(seasons), slice(seasons, None)))
    table = pd.DataFrame(
        {
            "at": range(len(rows)),
            "catch": rows["value"].to_numpy(),
            "cv": rows["sd"].where(rows["sd"] > 0, _USUAL_SD).to_numpy(),
        }
    )
    emphasis, multiplier = draft.control.weight(_CATCH, fleet), draft.control.biology.lines.get(f"multiplier {fleet}")
    catch = draft.table(f"{name}_catch", table) | {
        "measures": "numbers" if draft.data.fleets[fleet].in_numbers else None,
        "softening": _SOFTENING,
        "emphasis": emphasis if emphasis != 1 and emphasis > 1e-3 else None,
        "reported_share": multiplier and draft.entries.entry(multiplier[0], f"{name}.reported_share", positive=True),
    }
    found: dict[str, Any] = {"catch": catch, "growth_timing": 0.5 if has_lengths(draft) else None}
    if pulsed(draft):
        found["pulse"] = 0.5
    elif f_is_estimated(draft, fleet):
        found["f"] = {"bounds": [1e-10, harvest.highest * durations.max()]}
    else:
        found |= {
            "f": "from_catch",
            "tuning": {"rounds": harvest.iterations, "highest": harvest.highest * draft.timing.year_length},
        }
    if lines := {season - 1: line for (season, own), line in harvest.initial.items() if own == fleet}:
        labels = [f"[{season + 1}]" * (seasons > 1) for season in range(seasons)]
        each = [
            draft.entries.entry(lines[at], f"{name}.first_f{labels[at]}", Map(durations[at]), True)
            if at in lines
            else 0
            for at in range(seasons)
        ]
        emphasis = draft.control.weight(_FIRST_CATCH, fleet)
        first = {
            "catch": before["value"].tolist(),
            "log_sd": np.maximum(before["sd"], 0.0).tolist(),
            "emphasis": None if emphasis == 1 else emphasis,
        }
        found |= {"first_f": each if seasons > 1 else each[0], "first_catch": first}
    if pulsed(draft) and (lines or draft.timing.spawning[1]):
        draft.control.file.lacks(
            Text("Pope's harvest rates with an initial F, or with spawning within a season"), harvest.line
        )
    found |= sorting(draft, fleet)
    if found.get("retention") == 0 and not f_is_estimated(draft, fleet):
        problem = Text("Fleet {name} discards all its fish, so no F gives its landings.", name=name)
        raise AssessError(
            problem, Text("Estimate its F, by method 2 or 4."), Place(draft.control.file.name, harvest.line)
        )
    return found


def _catchability(draft: Draft, fleet: int, name: str, indices: dict[int, list[str]]) -> dict[str, Any]:
    settings, entries, unit, first = (
        draft.control.catchability.get(fleet),
        draft.entries,
        draft.data.fleets[fleet].index_unit,
        indices[fleet][0],
    )
    line = int(draft.data.lists["index"].query("fleet == @fleet")["line"].iloc[0])
    if unit not in _MEASURES or not settings:
        draft.data.file.lacks(Text("an index of unit {unit}, or with no catchability", unit=unit), line)
        return {}
    found: dict[str, Any] = {"measures": _MEASURES[unit]}
    extra = settings.has_extra_sd and entries.free(settings.lines[-1])
    if name != first and (settings.floats or extra or settings.link == _POWER):
        draft.data.file.lacks(Text("an index with two timings in a season, and a catchability that is not plain"), line)
    if settings.link == _MIRRORED or name != first:
        other = indices.get(settings.detail if settings.link == _MIRRORED else fleet, [""])[0]
        found["catchability"] = {"relative_to": f"{other}.catchability"}
    elif settings.floats:
        found["catchability"], prior = (
            "solved_mean" if settings.unbiased else "solved",
            entries.prior(settings.lines[0], FROM_LOG),
        )
        found["solved_prior"] = prior if draft.starter.fixed_priors_count else None
        if settings.lines[0].varies or draft.data.fleets[fleet].index_error < 0 or (prior and "form" in prior):
            entries.lacks(
                Text("a floating catchability with changes in time, normal errors or this prior"), settings.lines[0]
            )
    else:
        found["catchability"] = entries.entry(settings.lines[0], f"{name}.catchability", FROM_LOG)
    if settings.link == _POWER:
        found["power"] = entries.entry(
            settings.lines[1], f"{name}.power", Map(1.0, 1.0), steady=Text("a power of an index")
        )
        found["power_about"] = 1 / THOUSAND if unit in IN_NUMBERS else None  # the program counts in thousands
    if extra:
        found["extra_sd"] = entries.entry(
            settings.lines[-1], f"{name}.extra_sd", positive=True, steady=Text("an extra sd")
        )
        if draft.data.fleets[fleet].index_error < 0 or not draft.control.with_log_sd:
            entries.lacks(Text("an estimated extra sd with normal errors, or without ln σ"), settings.lines[-1])
    return found
