"""A gear's data sets, as tables and their entries."""

import math
from typing import Any

import numpy as np
import pandas as pd

from assess.config.writing import number_text
from assess.core.stages import Table
from assess.core.text import Text
from assess.importers.stock_synthesis.draft import THOUSAND, Draft
from assess.importers.stock_synthesis.entries import FROM_LOG
from assess.importers.stock_synthesis.samplers import BOTH_SEXES, Row, Sampler, length_range

# By our key: their component of the likelihood, and their kind of variance adjustment.
_CODES = {"index": (1, 1), "discards": (2, 2), "mean_weight": (3, 3), "mean_length": (3, 3), "lengths": (4, 4)}
_CODES |= {"ages": (5, 5), "ages_at_length": (5, 5), "size_at_age": (7, 6)}
_FISH = ("all", "discarded", "retained")
_HALVES = {0: [("", 0)], 1: [("female", 0)], 2: [("male", 1)], 3: [("female", 0), ("male", 1)]}
IN_NUMBERS = (0, 33)  # units of an index
_LEAST_SD = 0.001


def data_sets(draft: Draft, fleet: int, name: str, sampler: Sampler) -> dict[str, Any]:
    """By their keys."""
    found, discards = {}, any(draft.control.selectivity[over, fleet].discards for over in ("length", "age"))
    for key, by_identity in sampler.sets.items():
        rows, kind = sorted(by_identity.values(), key=lambda row: row.identity), key.removeprefix("discard_")
        (component, adjusted_by), fish = _CODES[kind], _FISH[rows[0].variant[0]]
        adjustment, emphasis = draft.control.adjustment(adjusted_by, fleet), draft.control.weight(component, fleet)
        if kind == "size_at_age":
            table, entry, unit = _size_at_age(draft, rows, adjustment)
        elif kind.startswith(("lengths", "ages")):
            (table, entry), unit = _composition(draft, fleet, f"{name}.{key}", rows, adjustment), 1.0
        else:
            table, entry, unit = _series(draft, fleet, rows, adjustment)
        if unit != 1 and draft.control.with_log_sd:  # each ln σ is in our unit
            draft.constants["units"] = draft.constants.get("units", 0.0) - emphasis * len(table) * math.log(unit)
        if kind == "index" and not sampler.whole_step:
            table = table.set_index("at").reindex(sorted(sampler.moments)).reset_index()
            table[["timing", "growth_timing"]] = [sampler.moments[at] for at in table["at"]]
        usual = key.startswith("discard") or not discards or fish == ("retained" if sampler.is_fleet else "all")
        found[key] = (
            draft.table(f"{name}_{key}", table)
            | {"fish": None if usual else fish, "emphasis": None if emphasis == 1 else emphasis}
            | entry
        )
    return found


def _series(draft: Draft, fleet: int, rows: list[Row], added: float) -> tuple[Table, dict[str, Any], float]:
    """Also our unit over theirs, if the errors are normal."""
    settings, key, entry = draft.data.fleets[fleet], rows[0].key, dict[str, Any]()
    values, sd = np.array([(row.source.value, row.source.sd) for row in rows]).T
    sd, unit, normal, degrees = np.maximum(sd + added, _LEAST_SD), 1.0, True, 0.0
    if key == "index":
        extra = draft.control.catchability.get(fleet)
        if extra and extra.has_extra_sd and not draft.entries.free(extra.lines[-1]):
            sd = sd + draft.entries.constant(extra.lines[-1], Text("an extra sd"))
        error, unit = settings.index_error, 1 / THOUSAND if settings.index_unit in IN_NUMBERS else 1.0
        normal, degrees, entry = error < 0, error * (error > 1), {"errors": "lognormal_mean"} if error == 1 else {}
        sd = sd / values if normal else sd
    elif key == "discards":
        measures = {1: "numbers" if settings.in_numbers else None, 2: "fraction", 3: "numbers"}[settings.discard_unit]
        error, unit, entry = (
            settings.discard_error,
            1 / THOUSAND if measures == "numbers" else 1.0,
            {"measures": measures},
        )
        normal, degrees, sd = error > -2, max(error, 0), sd / values if error == -1 else sd
    else:
        unit, degrees = THOUSAND if key == "mean_weight" else 1.0, draft.data.mean_size_degrees
    table = pd.DataFrame({"at": [row.at for row in rows], key: unit * values, "cv": sd})
    return (
        table,
        entry | ({"errors": "normal"} if normal else {}) | {"degrees_of_freedom": degrees or None},
        unit if normal else 1.0,
    )


def _halves(draft: Draft, source: Any, values: np.ndarray) -> list[tuple[str, np.ndarray]]:
    """A row's values for each sex that it is of."""
    by_sex = values.reshape(draft.data.groups, -1)
    return [(sex, by_sex[half]) for sex, half in _HALVES[int(source.sex) * (draft.data.groups == 2)]]


def _composition(draft: Draft, fleet: int, name: str, rows: list[Row], factor: float) -> tuple[Table, dict[str, Any]]:
    data, by_length, records = draft.data, rows[0].key == "lengths", []
    every = data.settings["lengths" if by_length else "ages"]
    own = every[
        every["fleet"].abs().le(fleet)
        & (every["fleet"].eq(fleet) | every["fleet"].lt(0))
        & every["partition"].isin((-1, rows[0].source.partition))
    ]
    settings, edges = (own if len(own) else every).iloc[-1], data.length_edges if by_length else data.age_edges
    kept = max(len(edges) - max(int(settings["upper_pooled"]), 0), 2)
    for row in rows:
        keys: dict[str, Any] = {"at": row.at, "sample_size": max(row.source.size * factor, settings["least_size"])}
        keys |= {} if by_length else {"reading": row.source.ageing}
        keys |= (
            dict(zip(("from_cm", "to_cm"), length_range(draft, row.source) or (), strict=False))
            if row.key == "ages_at_length"
            else {}
        )
        for sex, values in _halves(draft, row.source, np.maximum(row.source.values, 0.0)):
            counts = np.append(values[: kept - 1], values[kept - 1 :].sum())
            records.append(
                keys
                | ({"sex": sex} if data.groups == 2 else {})
                | dict(zip(map(number_text, edges), counts, strict=False))
            )
    joint = rows[0].variant[1:] == (BOTH_SEXES,)
    entry = {
        "bins": "lower_edges",
        "pool_tails": settings["tails"] if settings["tails"] >= 0 else None,
        "joint_sexes": (joint and rows[0].key == "ages_at_length") or None,
        "pool_sexes": int(settings["sexes_pooled"]) if joint and settings["sexes_pooled"] > 0 else None,
        "added": settings["constant"] or None,
    }
    if settings["likelihood"] and settings["theta"]:
        line = draft.control.thetas[int(settings["theta"]) - 1]
        tied = draft.entries.names.get(line)
        theta = (
            {"relative_to": tied[0]}
            if tied
            else draft.entries.entry(line, f"{name}.theta", FROM_LOG, steady=Text("the Dirichlet-multinomial"))
        )
        entry |= {
            "likelihood": "dirichlet_multinomial",
            "theta": theta,
            "saturating": bool(settings["likelihood"] == 2) or None,
        }
    return pd.DataFrame(records), entry


def _size_at_age(draft: Draft, rows: list[Row], factor: float) -> tuple[Table, dict[str, Any], float]:
    unit, frames = THOUSAND if rows[0].source.ageing < 0 else 1.0, []
    for row in rows:
        means, counts = (_halves(draft, row.source, each) for each in np.split(row.source.values, 2))
        for (sex, mean), (_, count) in zip(means, counts, strict=True):
            keys = {"at": row.at, **({"sex": sex} if draft.data.groups == 2 else {}), "reading": abs(row.source.ageing)}
            frames.append(
                pd.DataFrame(keys | {"age": draft.data.age_edges, "mean": unit * mean, "count": factor * count})
            )
    table = pd.concat(frames).query("mean > 0 and count > 0")
    return table, {"measures": "weight" if unit > 1 else None, "bins": draft.data.age_edges.tolist()}, unit


def ageing_error(draft: Draft) -> dict[str, Any] | None:
    """The table of all definitions, if any ages are read. A mean of −1 is the middle of the age."""
    if not any(name.endswith(("ages.csv", "_at_length.csv", "_at_age.csv")) for name in draft.files):
        return None
    ages, (means, sds) = draft.timing.ages, draft.data.ageing[..., draft.timing.first_age :].swapaxes(0, 1)
    cells = {"reading": np.repeat(np.arange(len(means)) + 1, len(ages)), "age": np.tile(ages, len(means))}
    values = {"mean": np.where(means < 0, ages + 0.5, means).ravel(), "sd": np.maximum(sds, 1e-6).ravel()}
    return draft.table("ageing_error", pd.DataFrame(cells | values))
