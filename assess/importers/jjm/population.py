"""A JJM stock's biology and recruitment."""

from typing import Any

import numpy as np

from assess.config.writing import parameter_entry
from assess.importers.common import lengths_entry
from assess.importers.jjm.control_file import Regime, Triple
from assess.importers.jjm.draft import THOUSAND, Draft

_GROWTH = {"linf": "log_Linf", "k": "log_k", "first_length": "log_Lo", "sd_slope": "log_sdage"}
_ROUGH_F, _ROUGH_RATE = 0.05, 0.02  # from which JJM guesses the recruits


def entry(triple: Triple, unit: float = 1.0) -> Any:
    """A parameter's. An estimated one has a lognormal prior."""
    return parameter_entry(triple.value * unit, triple.estimated, triple.log_sd)


def population(draft: Draft) -> dict[str, Any]:
    """The config's section."""
    data, stock = draft.data, draft.stock
    sizes = {"lengths": lengths_entry(data.lengths), "weight_by": "age"} if draft.has_lengths else {}
    if draft.has_lengths:
        sizes["growth"] = dict(zip(_GROWTH, map(entry, stock.growth), strict=True))
        for key, name in _GROWTH.items():
            draft.note([f"growth.{key}"], np.exp(draft.estimated(name, stock.growth_set)))
    return {
        "ages": {"first": data.ages[0], "last": data.ages[-1]},
        **sizes,
        "natural_mortality": _natural_mortality(draft),
        "weight": THOUSAND * stock.weight,
        "maturity": stock.maturity,
        "spawning_time": data.spawning_time,
        "recruitment": _recruitment(draft),
    }


def ageing_error(draft: Draft) -> dict[str, Any]:
    """The table of JJM's matrix."""
    ages, shares = draft.data.ages, draft.data.ageing_error.T.ravel()
    return draft.table("ageing_error", age=ages.repeat(len(ages)), read_as=np.tile(ages, len(ages)), share=shares)


def _natural_mortality(draft: Draft) -> Any:
    """A regime with another M than the one before starts a period."""
    first, *later = regimes = draft.stock.regimes
    changed = [each for each, before in zip(later, regimes, strict=False) if each.natural_set != before.natural_set]
    for each in (first, *changed):
        label = "" if each is first else f"[{each.first}]"
        draft.note([f"natural_mortality{label}"], draft.estimated("Mest", each.natural_set))
    level = entry(first.natural)
    if not changed:
        return level
    periods = [{"first": each.first, "value": entry(each.natural)} for each in changed]
    return (level if first.natural.estimated else {"fixed": level}) | {"periods": periods}


def _recruitment(draft: Draft) -> dict[str, Any]:
    regimes, ages = draft.stock.regimes, draft.data.ages
    years, rough = np.arange(regimes[0].first, draft.control.last + 1), _rough_recruits(draft)
    # JJM leaves out one ln σ for each run of years off the curve, and adds one for each projected year.
    on_curve = np.array([np.isin(years, each.curve_years) for each in regimes])
    ends = on_curve[:, :-1] & ~on_curve[:, 1:].any(axis=0)
    extra = -ends.sum(axis=1) - np.eye(len(regimes))[0] * ~on_curve[:, 0].any()
    extra[-1] += draft.control.projected

    def curve(each: Regime) -> dict[str, Any]:
        r0 = parameter_entry(rough, each.estimates_r0)
        return {"r0": r0, "steepness": entry(each.steepness), "sigma": entry(each.sigma)}

    def mean(at: int) -> dict[str, Any]:
        own = regimes[at].curve_years
        unbroken = len(own) and own[-1] - own[0] == len(own) - 1
        return {
            "mean": {"start": rough},
            "curve_years": {"first": own[0], "last": own[-1]} if unbroken else own,
            "curve_emphasis": 1 + 1 / (2 * max(len(own), 1)),
            "r0_log_sd": 1 if regimes[at].estimates_r0 else None,
            "extra_log_sigmas": extra[at],
        }

    _note_recruits(draft, years)
    earlier = [{"last": after.first - 1, **curve(regimes[at]), **mean(at)} for at, after in enumerate(regimes[1:])]
    own_mean = {"run_in": len(ages) - ages[0], "second_sd": np.sqrt(0.5), "earlier": earlier or None}
    return {"form": "beverton_holt", **curve(regimes[-1]), "own_mean": mean(-1) | own_mean}


def _rough_recruits(draft: Draft) -> float:
    """JJM's start: the mean catch of a fleet is a small part of the stock."""
    total = draft.stock.regimes[0].natural.value + _ROUGH_F
    per_recruit = np.exp(-total * np.arange(len(draft.data.ages))) @ draft.stock.weight
    catch = np.mean([each.values for each in draft.data.fleets])
    return float(f"{catch / (_ROUGH_RATE * (per_recruit or 1.0)):.6g}")


def _note_recruits(draft: Draft, years: np.ndarray) -> None:
    regimes, before = draft.stock.regimes, sum(len(each.regimes) for each in draft.control.stocks[: draft.position])
    for at, each in enumerate(regimes):
        name = "recruitment" if each is regimes[-1] else f"recruitment.regime_{at + 1}"
        for key, theirs in (("mean", "mean_log_rec"), ("r0", "log_Rzero")):
            draft.note([f"{name}.{key}"], np.exp(draft.estimated(theirs, before + at)))
        draft.note([f"{name}.steepness"], draft.estimated("steepness", each.recruitment_set))
        draft.note([f"{name}.sigma"], np.exp(draft.estimated("log_sigmar", each.recruitment_set)))
    names = (f"{'first_state' if year < draft.years[0] else 'recruitment'}.deviation[{year}]" for year in years)
    draft.note(names, np.array_split(draft.estimated("rec_dev"), len(draft.control.stocks))[draft.position])
