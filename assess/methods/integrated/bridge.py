"""The bridge between two milestones: their differences applied one at a time, with a fit after each.

Data come first: revisions within the years that both have, then their cvs and sample sizes, then the new years with
their catch, then each data set's new observations. Settings follow, and last the scenario that the CBA is for. One that
makes no valid model alone waits, and goes in with the next that does.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from assess.advice.cba import headline_cba
from assess.advice.config import CURRENT, MEDIAN_CBA_KEYS, Adopted, Advice
from assess.advice.stock import stocks_from_table
from assess.config.yaml_text import KeyPath
from assess.core.errors import AssessError
from assess.core.stages import Progress, StageInput, Table, Tables
from assess.core.text import Text
from assess.inference.routines import one_blas_thread
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.model import Model
from assess.methods.integrated.reweighting import fit_and_reweight
from assess.methods.integrated.stages.advice import fitted_stock
from assess.model.nests import map_leaves
from assess.model.structure import Stock

# `load` has already applied these, so their differences are in its tables.
_IN_THE_TABLES = {
    "file",
    "provenance",
    "decimal",
    "columns",
    "cv",
    "discard_rate",
    "discards_of",
    "sample_size",
    "weight",
    "spawning_weight",
    "maturity",
    "retention",
    "discard_mortality",
    "discard_weight",
    "growth_timing",
}
_MODEL_KEYS = (
    "population",
    "selectivities",
    "fleets",
    "surveys",
    "ageing_error",
    "likelihood",
    "legacy",
    "reweight",
    "search",
)
_BY_BIN = ("biology", "biology_at_age", "natural_mortality", "male_natural_mortality")
_MANY_SAMPLES = ("ages_at_length", "size_at_age")
_WEIGHTS = ["cv", "sample_size"]  # how much a value counts
_ROW_KEYS = ("dataset", "time", "sex", "bin", "class", "from_cm", "to_cm", "age")
_SAME = 1e-4  # two searches for one optimum agree to about a hundredth of this
_PARAMETER_KEYS = {"start", "bounds", "prior", "fixed"}


@dataclass(frozen=True)
class _Difference:
    what: Text
    revised: frozenset[str] = frozenset()  # data sets that take the later values in the shared years
    extended: frozenset[str] = frozenset()  # and those that take their observations outside them
    reweighted: frozenset[str] = frozenset()  # and those that take the later cvs or sample sizes
    keys: tuple[KeyPath, ...] = ()  # settings that take the later value
    scenario: str | None = None  # of the CBA from here on


@dataclass
class _Milestones:
    earlier: StageInput
    later: StageInput
    settings: list[dict[str, Any]] = field(init=False)
    data: list[dict[str, Table]] = field(init=False)

    def __post_init__(self) -> None:
        both = self.earlier, self.later
        self.settings = [given.config.model_dump(by_alias=True, exclude_unset=True) for given in both]
        self.data = [_by_dataset(given.tables["load"]) for given in both]

    def shared(self, rows: Table) -> Any:
        """Which rows lie in the years that both milestones have."""
        spans = self.earlier.config.years, self.later.config.years
        return rows["time"].between(max(y.first for y in spans), min(y.last for y in spans) + 1, inclusive="left")


def bridge(earlier: StageInput, later: StageInput) -> Table:
    """A row for the earlier milestone, and one for each step from there to the later one."""
    _check(earlier.config, later.config)
    pair = _Milestones(earlier, later)
    steps = list(_steps(pair))
    later.progress.begin(Text("Fitting the {count} steps of the bridge", count=len(steps)), len(steps))
    shared_step = min(earlier.config.years.last, later.config.years.last) + 1 - 1 / later.config.years.steps
    year = later.config.advice.headline_year(later.config.years)

    def results(config: IntegratedConfig, objective: float, points: Stock) -> dict[str, Any]:
        stock = map_leaves(lambda each: each[:1], points)
        return {
            "converged": True,
            "objective": objective,
            "b0": stock.b0[0],
            "ssb_t": stock.ssb[0, config.years.index(shared_step)],
            "ssb_last": stock.ssb[0, -1],
            "cba_t": headline_cba(fitted_stock(config, stock), config.advice, year=year),
        }

    rows: list[dict[str, Any]] = []
    for what, config, loaded in steps:
        try:
            with one_blas_thread():
                fit = fit_and_reweight(Model(config, loaded), Progress())[0]
        except AssessError:
            rows.append({"change": what, "converged": False})
        else:
            rows.append({"change": what} | results(config, fit.uncertainty.optimum.objective, fit.outputs.stock))
        later.progress.advance()

    # The bridge must end on the later milestone's own result, even if a difference escaped the steps.
    stored = later.tables["fit"]
    end = results(later.config, stored["optima"]["objective"][0], stocks_from_table(stored["stock"])["best"])
    if not all(np.isclose(rows[-1].get(key, -1), end[key], _SAME, equal_nan=True) for key in ("ssb_last", "cba_t")):
        rows.append({"change": Text("all else, to milestone {milestone}", milestone=later.config.milestone)} | end)
    columns = ["step", "change", "converged", "objective", "ssb_time", "ssb_t", "ssb_last", "b0", "cba_year", "cba_t"]
    table = pd.DataFrame(rows, columns=columns).assign(step=range(len(rows)), ssb_time=shared_step, cba_year=year)
    return table.assign(
        **{f"{name}_change": table[f"{name}_t"] / table[f"{name}_t"].ffill().shift() - 1 for name in ("ssb", "cba")}
    )


def _check(earlier: IntegratedConfig, later: IntegratedConfig) -> None:
    sampled = {key for gear in earlier.gears.values() for key in gear.compositions()}
    other_ages = (
        any(key.endswith("ages") for key in sampled) and earlier.population.age_classes != later.population.age_classes
    )
    if other_ages or earlier.population.bins != later.population.bins:
        raise AssessError(
            Text("The two runs have different length or age bins, so one's data do not fit the other's model."),
            Text("Compare them with --no-bridge."),
        )


def _by_dataset(loaded: Tables) -> dict[str, Table]:
    found = {f"{name}.catch": rows for name, rows in loaded["catch"].groupby("fleet", sort=False)}
    found |= dict(iter(loaded["compositions"].groupby("dataset", sort=False)))
    found |= {f"{name}.index": rows for name, rows in loaded["indices"].groupby("survey", sort=False)}
    found |= dict(iter(loaded["series"].groupby("dataset", sort=False))) if "series" in loaded else {}
    found |= dict(iter(loaded["at_age"].groupby("dataset", sort=False))) if "at_age" in loaded else {}
    found |= {name: loaded[name] for name in _MANY_SAMPLES if name in loaded}
    return found | {name: loaded[name] for name in _BY_BIN if name in loaded}


def _differences(pair: _Milestones) -> Iterator[_Difference]:
    (before, after), spans = pair.data, (pair.earlier.config.years, pair.later.config.years)
    both = [name for name in after if name in before]
    shared = {name: [rows[pair.shared(rows)] for rows in (before[name], after[name])] for name in both}
    for name, (old, new) in shared.items():
        unused = ["assumed", "landings_t", "discard_rate", *_WEIGHTS]
        same = [rows.drop(columns=unused, errors="ignore").reset_index(drop=True) for rows in (old, new)]
        if not same[0].equals(same[1]):
            yield _Difference(Text("revised {dataset}", dataset=name), revised=frozenset([name]))
    for name, (old, new) in shared.items():
        if not _with_weights(name, new, old).equals(new):
            sizes, cvs = Text("sample sizes of {dataset}", dataset=name), Text("CVs of {dataset}", dataset=name)
            yield _Difference(sizes if "sample_size" in new else cvs, reweighted=frozenset([name]))
    if spans[0] != spans[1]:
        complete = frozenset(name for name in both if name.endswith(".catch") or name in _BY_BIN)
        what = Text("years {first} to {last}, with their catch", first=spans[1].first, last=spans[1].last)
        yield _Difference(what, extended=complete, keys=(("years",),))
        for name in both:
            if name not in complete and not pair.shared(after[name]).all():
                yield _Difference(Text("new {dataset}", dataset=name), extended=frozenset([name]))
    old, new = pair.settings
    if renamed := sorted(old["fleets"].keys() ^ new["fleets"].keys()):  # one at a time, a catch would count twice
        yield _Difference(Text("fleets {names}", names=renamed), keys=tuple(("fleets", name) for name in renamed))
    for path in [*((key,) for key in _MODEL_KEYS), *(("advice", key) for key in MEDIAN_CBA_KEYS)]:
        for key in _changed_keys(_get(old, path), _get(new, path), path):
            if not (key[0] == "fleets" and key[1] in renamed):
                yield _Difference(Text("setting {name}", name=".".join(key)), keys=(key,))
    was, now = (_scenario(given.config.advice) for given in (pair.earlier, pair.later))
    if was != now and pair.later.config.advice.headline_scenario != CURRENT:
        yield _Difference(Text("scenario {now} in place of {was}", now=now, was=was), scenario=now)


def _scenario(advice: Advice) -> str:
    """The one under which a milestone gives the CBA of a later year."""
    return next(iter(advice.scenarios), CURRENT) if advice.headline_scenario == CURRENT else advice.headline_scenario


def _row_keys(name: str, rows: Table) -> list[str]:
    return [key for key in (*_ROW_KEYS, *["reading"] * (name in _MANY_SAMPLES)) if key in rows]


def _with_weights(name: str, rows: Table, source: Table) -> Table:
    """The rows with the cvs and sample sizes of another milestone, wherever that has them."""
    keys, columns = _row_keys(name, source), [column for column in _WEIGHTS if column in rows and column in source]
    if not columns or keys != _row_keys(name, rows):
        return rows
    found = rows[keys].merge(source[keys + columns].drop_duplicates(keys), "left", keys).set_axis(rows.index)
    return rows.assign(**{column: found[column].where(found[column] > 0, rows[column]) for column in columns})


def _changed_keys(old: Any, new: Any, path: KeyPath) -> Iterator[KeyPath]:
    if len(path) == 1 and path != ("reweight",):
        old, new = old or {}, new or {}
    sections = isinstance(old, dict) and isinstance(new, dict)
    if sections and all(isinstance(key, str) and key not in _PARAMETER_KEYS for key in old | new):
        for key in old | new:
            in_tables = key in _IN_THE_TABLES and path[-1] not in (
                "early_f",
                "f_penalty",
            )  # whose `weight` is a penalty's
            if not in_tables and (key != "timing" or "mean" in (old.get(key), new.get(key))):
                yield from _changed_keys(old.get(key), new.get(key), (*path, key))
    elif old != new:
        yield path


def _get(settings: Any, path: KeyPath) -> Any:
    for key in path:
        settings = (settings or {}).get(key)
    return settings


def _steps(pair: _Milestones) -> Iterator[tuple[Text, IntegratedConfig, Tables]]:
    yield (
        Text("milestone {milestone}", milestone=pair.earlier.config.milestone),
        pair.earlier.config,
        pair.earlier.tables["load"],
    )
    applied: list[_Difference] = []
    waiting: list[_Difference] = []
    for difference in _differences(pair):
        undated = difference.extended and any(other.extended for other in waiting)  # its years have not come yet
        for group in [[*waiting, difference]] if undated else [[difference], [*waiting, difference]]:
            if config := _config(pair, applied + group):
                applied, waiting = applied + group, [other for other in waiting if other not in group]
                yield Text("{changes}", changes=[other.what for other in group]), config, _tables(pair, applied, config)
                break
        else:
            waiting.append(difference)
    if waiting:
        yield Text("{changes}", changes=[other.what for other in waiting]), pair.later.config, pair.later.tables["load"]


def _config(pair: _Milestones, differences: list[_Difference]) -> IntegratedConfig | None:
    settings = copy.deepcopy(pair.settings[0])
    advice = {key: value for key, value in settings.get("advice", {}).items() if key in MEDIAN_CBA_KEYS}
    settings["advice"] = advice
    for path in (path for difference in differences for path in difference.keys):
        holder = settings
        for key in path[:-1]:
            holder = holder.setdefault(key, {})
        holder[path[-1]] = copy.deepcopy(_get(pair.settings[1], path))
    if _get(settings, ("advice", "target", "f_from")) != "msy":  # the zones are unused here, and must not clash
        settings["advice"] |= {"limit": {"biomass": 1e-6}, "zones": {"underexploited_above": 1e6}}
    for survey in (settings.get("surveys") or {}).values():
        if survey and survey.get("timing") != "mean":  # the tables have it, and a setting would hide its revision
            survey.pop("timing", None)
    try:
        config = IntegratedConfig.model_validate(settings)
    except ValidationError:
        return None
    later = pair.later.config.advice  # every step gives the later milestone's kind of CBA, so that they can be compared
    wanted = [*(each.scenario for each in differences), _scenario(pair.earlier.config.advice), _scenario(later)]
    scenario = next((name for name in wanted if name in config.advice.scenarios), None)
    projects = later.headline_year(pair.later.config.years) > config.advice.updated_year(config.years)
    adopted = Adopted(scenario=scenario, percentile=50) if scenario and (projects or later.calendar_year) else None
    return config.model_copy(
        update={"advice": config.advice.model_copy(update={"kind": later.kind, "adopted": adopted})}
    )


def _tables(pair: _Milestones, differences: list[_Difference], config: IntegratedConfig) -> Tables:
    revised, reweighted, extended = (
        frozenset().union(*(getattr(each, kind) for each in differences))
        for kind in ("revised", "reweighted", "extended")
    )
    (before, after), chosen = pair.data, {}
    for name in after | before:
        old, new = before.get(name, after.get(name)), after.get(name, before.get(name))
        assert old is not None and new is not None
        inner = _with_weights(name, new if name in revised else old, new if name in reweighted else old)
        parts = [
            inner[pair.shared(inner)],
            old[~pair.shared(old)],
            *([new[~pair.shared(new)]] if name in extended else []),
        ]
        if name.endswith(".index"):  # a composition may come before its index, and needs the survey's timing
            parts += [rows.assign(index=float("nan")) for rows in (new, old)]
        rows = pd.concat(parts).drop_duplicates(_row_keys(name, old))
        chosen[name] = rows[
            rows["time"].between(config.years.first, config.years.last + 1, inclusive="left")
        ].sort_values("time", kind="stable")

    def stacked(table: str, *endings: str) -> Table:
        empty = pair.later.tables["load"][table].iloc[:0]
        return pd.concat([empty, *(rows for name, rows in chosen.items() if name.endswith(endings))])

    tables = {
        "catch": stacked("catch", ".catch"),
        "indices": stacked("indices", ".index"),
    }
    # A column may be empty, such as that of weights which only the other milestone has.
    tables |= {name: chosen[name].dropna(axis="columns", how="all") for name in _BY_BIN if name in chosen}
    tables |= {name: chosen.pop(name) for name in _MANY_SAMPLES if name in chosen}
    for table, by_bin in (("series", False), ("at_age", True)):
        own = [rows for rows in chosen.values() if "value" in rows and ("bin" in rows) == by_bin]
        tables |= {table: pd.concat(own)} if own else {}
    for given in (pair.earlier, pair.later):
        tables |= {
            name: rows
            for name, rows in given.tables["load"].items()
            if name in ("start_values", "fixed_values", "ageing_error")
        }
    return tables | {"compositions": stacked("compositions", "lengths", "ages")}
