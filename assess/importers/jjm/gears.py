"""A JJM stock's fleets and indices."""

from typing import Any

import numpy as np

from assess.core.stages import Notice
from assess.core.text import Text
from assess.importers.common import composition_text, or_missing
from assess.importers.jjm.control_file import Catchability
from assess.importers.jjm.data_file import Gear, Samples
from assess.importers.jjm.draft import THOUSAND, Draft
from assess.importers.jjm.population import entry

_ADDED_SHARE, _ADDED_TONNES = 0.001, 0.1  # to what is observed and to its prediction
_F_PRIOR = {"mean": 0.2, "sd": np.sqrt(0.5 / 1e-4)}
_LEAST_SELECTED = 1e-7


def fleet(draft: Draft, at: int) -> dict[str, Any]:
    """The config's section for the gear at a position."""
    gear, years = draft.data.gears[at], draft.years
    catch, cv = gear.values[: len(years)], gear.cv[: len(years)]
    if not catch.all():
        text = Text(
            "{fleet} has no catch in {count} year(s), and is closed then, as in JJM's older templates. Newer ones "
            "give it a small F under a penalty, which adds to their objective.",
            fleet=gear.name,
            count=int((catch == 0).sum()),
        )
        draft.notices.append(Notice("closed_years", text))
    if draft.estimates:
        own = np.array_split(draft.estimates.f, len(draft.data.fleets))[at]
        draft.note((f"{gear.name}.f[{year}]" for year in years), own)
    table = draft.table(f"{gear.name}_catch", year=years, catch_t=THOUSAND * catch, cv=or_missing(cv, catch > 0))
    return {"catch": table | {"added": _ADDED_TONNES}, "f_at_age_prior": _F_PRIOR, **_common(draft, at, THOUSAND)}


def survey(draft: Draft, at: int) -> dict[str, Any] | None:
    """The same for an index. There is none if it has no data, and lends no selectivity."""
    gear, position = draft.data.gears[at], at - len(draft.data.fleets)
    own, kept = draft.control.catchabilities[position], np.flatnonzero(gear.years <= draft.control.last)
    # Catchability takes the change of unit, unless its power is not known. The weights then stay in kg.
    unit = 1.0 if own.power.estimated else THOUSAND
    sampled = any((each.years <= draft.control.last).any() for each in (gear.ages, gear.lengths))
    if not (len(kept) or sampled or draft.control.owner_of.count(at) > 1):
        return None
    found = {"timing": gear.timing, **_common(draft, at, unit)}
    if not len(kept):
        return found
    kept = kept[np.argsort(gear.years[kept])]
    draft.note([f"{gear.name}.power"], np.exp(draft.estimated("log_q_power_ind", position)))
    return {
        "index": draft.table(f"{gear.name}_index", year=gear.years[kept], index=gear.values[kept], cv=gear.cv[kept]),
        **_catchability(draft, gear, own, position, unit**-own.power.value),
        "power": None if entry(own.power) == 1 else entry(own.power),
        **found,
    }


def _common(draft: Draft, at: int, unit: float) -> dict[str, Any]:
    gear, ages, years = draft.data.gears[at], draft.data.ages, draft.years
    weights = {"year": years.repeat(len(ages)), "age": np.tile(ages, len(years))}
    return {
        "weight": draft.table(f"{gear.name}_weight", **weights, weight_g=unit * gear.weight[: len(years)].ravel()),
        "ages": _composition(draft, f"{gear.name}_ages", gear.ages, ages),
        "lengths": _composition(draft, f"{gear.name}_lengths", gear.lengths, draft.data.lengths),
        "selectivity": _selectivity(draft, at),
    }


def _composition(draft: Draft, name: str, samples: Samples, bins: np.ndarray) -> dict[str, Any] | None:
    years, sizes, counts = (each[np.argsort(samples.years)] for each in samples)
    if not (counts := counts * ((years <= draft.control.last) & (sizes > 0))[:, None]).any():
        return None
    text = composition_text(f"From {draft.source}. Each row is scaled to sum to 1.", years, sizes, bins, counts)
    return draft.add(name, text) | {"added": _ADDED_SHARE, "emphasis": 1 + _ADDED_SHARE * len(bins)}


def _selectivity(draft: Draft, at: int) -> dict[str, Any]:
    data, control, ages = draft.data, draft.control, draft.data.ages
    if (owner := control.owner_of[at]) != at:
        return {"same_as": data.gears[owner].name}
    own, position = control.selectivities[at], at - len(data.fleets)
    over = control.catchabilities[position].ages if position >= 0 else None
    starts = own.starts[: own.free_ages] + _LEAST_SELECTED
    if not own.estimated:
        curve = np.pad(starts, (0, len(ages) - len(starts)), "edge")
        counted = (ages >= over[0]) & (ages <= over[1]) if over else slice(None)
        return {"form": "by_class", "values": [curve / curve[counted].mean()]}
    kept = own.changes.years <= control.last
    blocks, sds, name = [data.years[0], *own.changes.years[kept]], own.changes.sds[kept], data.gears[at].name
    labels = [f"[{year}]" for year in blocks] if len(sds) else [""]
    logs = draft.estimated("log_selcoffs_ind", position) if over else draft.estimated("log_selcoffs_fsh", at)
    draft.note(
        (f"{name}.selectivity.class_{age}{each}" for each in labels for age in ages[: len(starts)]), np.exp(logs)
    )
    return {
        "form": "penalised",
        "blocks": blocks if len(sds) else None,
        "flat_from": ages[len(starts) - 1],
        "starts": np.maximum(starts.round(6), _LEAST_SELECTED),
        "mean_over": over,
        "curvature_sd": own.curvature_sd,
        "change_sd": _one_or_each(sds),
        "dome_sd": own.dome_sd,
        "dome_from": ages[max(len(ages) // 2 - 1, 1)],
    }


def _catchability(draft: Draft, gear: Gear, own: Catchability, position: int, unit: float) -> dict[str, Any]:
    """A block with no observation is no parameter: the variance of its change goes to the next, or to the prior."""
    seen = gear.years[gear.years <= draft.control.last]
    used = np.unique(np.searchsorted(own.changes.years, seen, "right"))
    used = used if own.level.estimated else np.union1d(used, [0])
    variance = np.append(0.0, np.cumsum(own.changes.sds**2))[used]
    level = own.level._replace(log_sd=float(np.hypot(own.level.log_sd, np.sqrt(variance[0]))))
    blocks = [draft.years[0], *own.changes.years[used[1:] - 1]]
    if not np.array_equal(_by_position(own.changes.years, seen), np.searchsorted(own.changes.years, seen, "right")):
        text = Text(
            "The catchability of {index} changes in the years that the control file gives. Until June 2026, JJM "
            "counted observations in place of years, and so put the change elsewhere in this series, which has gaps.",
            index=gear.name,
        )
        draft.notices.append(Notice("catchability_years", text))
    steps = np.append(draft.estimated("log_q_ind", position), draft.estimated("log_rw_q_ind", position))
    if len(steps) > used[-1]:
        labels = [f"[{year}]" for year in blocks] if len(used) > 1 else [""]
        draft.note((f"{gear.name}.catchability{each}" for each in labels), unit * np.exp(steps.cumsum()[used]))
    if len(used) == 1:
        return {"catchability": entry(level, unit)}
    return {
        "catchability": [entry(level, unit), *[{}] * (len(used) - 1)],
        "catchability_blocks": blocks,
        "catchability_change_sd": _one_or_each(np.sqrt(np.diff(variance)).round(12)),
    }


def _by_position(changes: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The block of each observation, if the series is taken to have no gaps."""
    return np.searchsorted(changes, years[0] + np.arange(len(years)), "right")


def _one_or_each(sds: np.ndarray) -> Any:
    return sds if len(set(sds)) > 1 else next(iter(sds), None)
