"""ASAP's selectivity curves, as a config's `selectivity` sections."""

import math
from collections import Counter
from typing import Any

import numpy as np

from assess.importers.asap.dat_file import BY_AGE, LOGISTIC, Asap, Curve, Fleet, Survey

_NEAR_ZERO = 0.001  # parameters are estimated as logarithms, so this stands for ASAP's lower bound of 0
_OFF_THE_BOUND = 0.01  # a search cannot leave a start that is exactly on a bound
# ASAP's slope is the step in age that multiplies the odds by e. Our width multiplies them by 19.
_FACTORS = {"at_50": 1.0, "width": math.log(19), "fall_at_50": 1.0, "fall_width": math.log(19)}


def named_curves(model: Asap) -> dict[str, Any]:
    """`selectivities`: the blocks of the fleets that cannot state them as their own."""
    blocks = {block for fleet in model.fleets if _needs_names(model, fleet) for block in _periods(fleet)[1]}
    everyone = np.ones(len(model.ages), dtype=bool)
    return {_name(model, block): _section([model.curves[block - 1]], None, everyone) for block in sorted(blocks)}


def of_fleet(model: Asap, fleet: Fleet) -> dict[str, Any]:
    """Its blocks."""
    starts, blocks = _periods(fleet)
    years = list(model.years[starts]) if len(blocks) > 1 else None
    if _needs_names(model, fleet):
        return {"blocks": years, "curves": [_name(model, block) for block in blocks]}
    return _section([model.curves[block - 1] for block in blocks], years, np.ones(len(model.ages), dtype=bool))


def of_survey(model: Asap, survey: Survey) -> dict[str, Any]:
    """Its keys `selectivity` and `counted_ages`."""
    fleet, (first, last) = survey.fleet.values, survey.age_range.values
    in_curve = survey.ages.all() or (fleet <= 0 and survey.curve.form.values == BY_AGE)
    return {
        "selectivity": {"same_as": model.fleets[fleet - 1].name}
        if fleet > 0
        else _section([survey.curve], None, survey.ages),
        "counted_ages": None if in_curve else {"first": first, "last": last},
    }


def _periods(fleet: Fleet) -> tuple[np.ndarray, list[int]]:
    """Where each starts, and its block."""
    starts = np.flatnonzero(np.diff(fleet.blocks.values, prepend=0))
    return starts, fleet.blocks.values[starts].tolist()


def _needs_names(model: Asap, fleet: Fleet) -> bool:
    """Its forms differ, or an estimated block serves twice. A fixed one can simply be written again."""
    uses = Counter(block for each in model.fleets for block in _periods(each)[1])
    curves = {block: model.curves[block - 1] for block in _periods(fleet)[1]}
    mixed = len({int(curve.form.values) for curve in curves.values()}) > 1
    return mixed or any(uses[block] > 1 and curve.estimated.any() for block, curve in curves.items())


def _name(model: Asap, block: int) -> str:
    name, taken = f"block_{block}", [each.name for each in model.fleets] + [each.name for each in model.surveys]
    while name in taken:
        name += "_"
    return name


def _section(curves: list[Curve], years: list[int] | None, counted: np.ndarray) -> dict[str, Any]:
    """Blocks of one form. By age, only the (age,) `counted` ones are selected."""
    ages = range(len(counted))
    if curves[0].form.values == BY_AGE:
        values = [[_entry(curve, age, 1.0, 1.0) if counted[age] else 0 for age in ages] for curve in curves]
        return {"form": "by_class", "blocks": years, "values": values}
    section: dict[str, Any] = {"form": "logistic" if curves[0].form.values == LOGISTIC else "double_logistic"}
    section["blocks"] = years
    for row, (key, factor) in enumerate(list(_FACTORS.items())[: len(curves[0].estimated)]):
        entries = [_entry(curve, row, factor, len(counted)) for curve in curves]
        section[key] = entries if years else entries[0]
    return section | {"rescale": True}


def _entry(curve: Curve, row: int, factor: float, highest: float) -> Any:
    value = curve.start.values[row]
    if not curve.estimated[row]:
        return factor * value
    return {
        "start": round(factor * np.clip(value, _OFF_THE_BOUND, highest - _OFF_THE_BOUND), 6),
        "bounds": None if curve.form.values == BY_AGE else [_NEAR_ZERO, round(factor * highest, 6)],
        "prior": curve.penalty[row].prior(factor * value),
    }
