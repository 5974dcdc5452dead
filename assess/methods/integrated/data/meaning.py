"""Data that can be read, and that probably do not say what the analyst meant."""

from collections.abc import Iterable, Iterator

import numpy as np

from assess.config.timeline import time_label
from assess.core.stages import Notice, Table, Tables
from assess.core.text import Text
from assess.methods.integrated.config import IntegratedConfig

_SLIP = 200.0  # a unit is wrong by a factor of 1,000, and real series swing by a few dozen at most
_UNBROKEN = 8  # steps; a series that runs this long with no other gap is meant to have none
_DISTINCTIVE_DIGITS = 4  # an equal value with fewer may be rounding, or a quota
_CONDITION = (2e-4, 0.3)  # grams per cm³ of length: from an eel to a sunfish, with room to spare


def about_meaning(config: IntegratedConfig, tables: Tables) -> list[Notice]:
    """Rows that repeat the one before, lone gaps, and likely slips of units."""
    catch = tables["catch"][~tables["catch"]["assumed"] & (tables["catch"]["landings_t"] > 0)]
    series = {
        f"{name}.catch": rows.set_index("time")["landings_t"] for name, rows in catch.groupby("fleet", sort=False)
    }
    indices = tables["indices"].dropna(subset="index").groupby("survey", sort=False)
    series |= {f"{name}.index": rows.set_index("time")["index"] for name, rows in indices}
    if "series" in tables:
        series |= {name: rows.set_index("time")["value"] for name, rows in tables["series"].groupby("dataset")}
    samples = {
        name: rows.pivot(index="time", columns=[key for key in ("sex", "bin") if key in rows], values="proportion")
        for name, rows in tables["compositions"].groupby("dataset", sort=False)
    }
    made_up = {
        name
        for name, mark in tables["datasets"][["dataset", "provenance"]].to_numpy()
        if mark in ("reconstructed", "simulated")
    }
    notices = []
    for name, values in (series | samples).items():
        if name not in made_up:
            notices += _repeats(name, values) + (
                [] if name.endswith(".catch") else _gaps(name, values.index, config.years.steps)
            )
            notices += _slips(name, values) if name in series else []
    return notices + list(_weights(config, tables["biology"]))


def _repeats(name: str, values: Table) -> list[Notice]:
    numbers = values.to_numpy().reshape(len(values), -1)
    if numbers.shape[1] > 1:
        distinctive = (numbers > 0).sum(axis=1) > 2
    else:
        distinctive = np.array(
            [len(f"{value:.12e}".split("e")[0].rstrip("0")) > _DISTINCTIVE_DIGITS for value in numbers[:, 0]]
        )
    repeated = np.append(False, (numbers[1:] == numbers[:-1]).all(axis=1)) & distinctive
    text = Text(
        "In {dataset}, {times} repeat(s) the row before exactly. Check that it was not copied.",
        dataset=name,
        times=_named(values.index[repeated]),
    )
    return [Notice("repeated_row", text)] if repeated.any() else []


def _gaps(name: str, times: Iterable[float], steps: int) -> list[Notice]:
    """One missing row, in a series that otherwise has one at an even pace."""
    ticks = np.rint(np.array(list(times)) * steps).astype(int)
    strides = np.diff(ticks)
    if len(strides) < _UNBROKEN or (strides != strides.min()).sum() != 1 or strides.max() != 2 * strides.min():
        return []
    missing = (ticks[strides.argmax()] + strides.min()) / steps
    text = Text(
        "{dataset} has no value for {time}, and no other gap. Check that a row was not lost.",
        dataset=name,
        time=time_label(missing),
    )
    return [Notice("gap", text)]


def _slips(name: str, values: Table) -> list[Notice]:
    """A value far above its neighbours, or a lasting jump. A lone small value may be a closure or a poor survey."""
    logs = np.log(values.to_numpy())
    for at in range(len(logs)):
        before, after = logs[max(at - 3, 0) : at], logs[at + 1 : at + 4]
        near = np.concatenate([before, after])
        jumps = [logs[at] - near.max()] if len(near) > 1 else []
        if len(before) == 3 and (len(after) >= 2 or name.endswith(".index")):
            rest = logs[at : at + 3]
            jumps += [before.min() - rest.max(), *([rest.min() - before.max()] if name.endswith(".index") else [])]
        if max(jumps, default=0) > np.log(_SLIP):
            text = Text(
                "{dataset} changes {factor:,.0f}-fold at {time}. Check that all its values are in one unit.",
                dataset=name,
                factor=np.exp(max(jumps)),
                time=time_label(values.index[at]),
            )
            return [Notice("unit_slip", text)]
    return []


def _weights(config: IntegratedConfig, biology: Table) -> Iterator[Notice]:
    if config.population.by_length("weight"):
        length = float(np.median(config.population.midpoints))
        nearest = biology[(biology["bin"] - length).abs() == (biology["bin"] - length).abs().min()]
        if not _CONDITION[0] < (weight := nearest["weight_g"].median()) / length**3 < _CONDITION[1]:
            text = Text(
                "A fish of {length:.3g} cm weighs {weight:,.3g} g here. "
                "Check that lengths are in cm and weights in grams.",
                length=length,
                weight=weight,
            )
            yield Notice("unit_slip", text)


def _named(times: Iterable[float]) -> list[str]:
    return [time_label(time) for time in times]
