"""The `advice:` of a config, from forecast.ss: benchmarks become reference points, and the forecast the CBA."""

from typing import Any

import numpy as np

from assess.core.stages import Notice, Table
from assess.core.text import Text
from assess.importers.stock_synthesis.draft import THOUSAND, Draft
from assess.importers.stock_synthesis.forecast_file import Span
from assess.importers.stock_synthesis.population import spawners_counted
from assess.importers.stock_synthesis.samplers import pulsed
from assess.importers.stock_synthesis.weights_file import POPULATION, SPAWNING

_AT_SPR, _AT_MSY, _AT_BIOMASS, _AT_MEAN_F, _AT_GIVEN_F = range(1, 6)  # options of the forecast
_NO_CURVE, _BEVERTON_HOLT, _FLAT = 4, (3, 6), 0.999
_USUAL_TARGET, _LOWEST, _MOST_YEARS = 0.4, 1e-4, 100


def _forecast_basis(draft: Draft) -> str:
    forecast = draft.forecast
    option = {1: _AT_SPR, 3: _AT_BIOMASS}.get(forecast.msy, _AT_MSY) if forecast.option == _AT_MSY else forecast.option
    return {_AT_MSY: "msy", _AT_BIOMASS: "biomass"}.get(option, "spr")


def has_msy(draft: Draft) -> bool:
    """With recruits that do not depend on SSB, the largest yield is often that of a stock with no spawners."""
    form, steepness = draft.control.recruits.form, draft.control.recruits.lines[1]
    flat = form in _BEVERTON_HOLT and steepness.start >= _FLAT and not draft.entries.free(steepness)
    return draft.forecast.msy == 2 and form != _NO_CURVE and not flat


def f_from(draft: Draft) -> str:
    """What sets the F of the forecast, as far as a target of ours can."""
    basis = _forecast_basis(draft)
    return "spr" if basis == "msy" and not has_msy(draft) else basis


def interim_years(draft: Draft) -> int:
    """The first years of the forecast whose catch is given in tonnes."""
    given = draft.forecast.catches.query("basis in (2, 3)")
    counted = [draft.data.fleets[fleet].in_numbers for fleet in given.get("fleet", ()) if fleet in draft.data.fleets]
    years = set() if any(counted) else set(given["year"])
    return next(count for count in range(10) if count == 9 or draft.data.last + 1 + count not in years)


def advice(draft: Draft) -> dict[str, Any]:
    """The whole section."""
    forecast, basis, interim = draft.forecast, f_from(draft), interim_years(draft)
    spr, biomass = (value if 0 < value < 0.8 else _USUAL_TARGET for value in (forecast.spr, forecast.biomass))
    targets = {
        "spr": {"spr": spr, "biomass": biomass},
        "biomass": {"f_from": basis, "biomass": biomass},
        "msy": {"f_from": basis},
    }
    conditions, future = _conditions(draft)
    totals = forecast.catches.groupby("year")["value"].sum()
    left_out = forecast.left_out + [Text("some of the given catches")] * (len(totals) > interim)
    left_out += [Text("F0.1")] * (forecast.benchmarks == 2) + [Text("maximum economic yield")] * (forecast.msy == 5)
    if len(draft.timing.settlements) > 1 and any(line.varies for line in draft.control.biology.lines["distribution"]):
        left_out.append(Text("years of their own for the shares of settlements"))
    if left_out:
        draft.notices.append(
            Notice("forecast_differs", Text("The forecast is imported without these: {names}.", names=left_out))
        )
    draft.notices.append(
        Notice(
            "limit_assumed",
            Text("Stock Synthesis has no limit of biomass. Half of the target is written: check `advice.limit`."),
        )
    )
    return {
        "kind": "initial",
        "target": targets[basis],
        "limit": None if basis == "msy" else {"biomass": biomass / 2},
        "msy": (has_msy(draft) and basis != "msy") or None,
        "conditions": conditions,
        "projected_conditions": future or None,
        "f": _other_f(draft),
        "highest_f": _per_step(draft, draft.control.harvest.highest) if not pulsed(draft) else None,
        "control_rule": _rule(draft, conditions["curve"] is not None),
        "scenarios": {"forecast": _recruits(draft)},
        "years_ahead": interim + 1 if interim else None,
        "interim": {"catch": [totals[draft.data.last + 1 + ahead] for ahead in range(interim)]} if interim else None,
        "projection_years": min(max(forecast.years, 1), _MOST_YEARS),
    }


def _years(draft: Draft, span: Span | None) -> Any:
    """Years that end with the model's are counted back, so that they follow a new milestone."""
    first, last = span or (draft.data.last,) * 2
    return (
        {"first": first, "last": last}
        if last < draft.data.last
        else {}
        if first == draft.data.first
        else {"recent": last + 1 - first}
    )


def _effort(draft: Draft, given: Table) -> dict[str, Any]:
    """Their rates are per year, and ours per step."""
    found = {
        draft.names[fleet]: np.zeros(draft.data.seasons) for fleet, each in draft.data.fleets.items() if each.fishes
    }
    for row in given[given["season"].isin(range(1, draft.data.seasons + 1))].itertuples():
        if (name := draft.names.get(int(row.fleet))) in found:
            found[name][int(row.season) - 1] = row.value * draft.timing.durations[int(row.season) - 1]
    return {name: each.tolist() for name, each in found.items()}


def _conditions(draft: Draft) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of the benchmarks, and those in which the forecast differs."""
    forecast, lines = draft.forecast, draft.control.biology.lines
    varies = bool(draft.weights) or any(line.varies for key, own in lines.items() if "male" in key for line in own)

    def chosen(years: dict[str, Span], given: Table | None) -> dict[str, Any]:
        # Weights in the catch follow selection by length, so biology that never changes takes selectivity's years.
        biology, selectivity = (
            _years(draft, years.get(key)) for key in ("biology" if varies else "selectivity", "selectivity")
        )
        effort = (
            {"effort_years": _years(draft, years.get("effort"))} if given is None else {"effort": _effort(draft, given)}
        )
        return {"biology_years": biology, "selectivity_years": selectivity, **effort}

    future, weights = chosen(forecast.forecast_years, forecast.effort), _forecast_weights(draft)
    present = chosen(forecast.benchmark_years, forecast.effort)
    if not forecast.effort_as_forecast or forecast.option <= 0:
        present = chosen(forecast.benchmark_years, None)
    else:
        present = {key: value for key, value in present.items() if not key.startswith("effort")} | {
            key: value for key, value in future.items() if key.startswith("effort")
        }
    discards = any(each.discards for each in draft.control.selectivity.values())
    more = {
        "seasons": "as_fitted" if draft.data.seasons > 1 else None,
        "counts": "dead" if discards else None,
        "curve": "rebased" if varies and not draft.starter.keeps_curve else None,
        "projected_weights": weights,
    }
    return present | more, {key: value for key, value in future.items() if value != present.get(key)}


def _forecast_weights(draft: Draft) -> dict[str, Any] | None:
    """Those of wtatage.ss for the first year of the forecast, unless they are the last year's."""
    weights, fleets = draft.weights, [number for number, fleet in draft.data.fleets.items() if fleet.fishes]
    if not weights or all(
        (weights.forecast(code) == weights.values[code - SPAWNING, :, -2]).all() for code in (POPULATION, *fleets)
    ):
        return None
    if draft.data.groups * draft.data.seasons > 1:
        draft.forecast.left_out.append(Text("weights of its own by sex or by season"))
        return None
    own = {code: weights.forecast(code)[0, 0, draft.timing.first_age :] for code in (SPAWNING, POPULATION, *fleets)}
    return {
        "stock": (THOUSAND * own[POPULATION]).tolist(),
        "spawning": (spawners_counted(draft) * own[SPAWNING]).tolist(),
        "catch": {draft.names[fleet]: (THOUSAND * own[fleet]).tolist() for fleet in fleets},
    }


def _per_step(draft: Draft, multiplier: float) -> float:
    """Their multiplier is the sum of the seasons' yearly rates, and our F the mean of the steps' own."""
    return multiplier * draft.timing.year_length / draft.data.seasons**2


def _other_f(draft: Draft) -> Any:
    forecast, seasons = draft.forecast, draft.data.seasons
    if forecast.option == _AT_MEAN_F and forecast.effort is not None:
        return sum(map(sum, _effort(draft, forecast.effort).values())) / seasons
    if forecast.option == _AT_MEAN_F:
        return _years(draft, forecast.forecast_years.get("effort"))
    if _forecast_basis(draft) == "msy" != f_from(draft) and forecast.msy == 2:
        text = Text(
            "Recruits here do not depend on SSB, so MSY is no safe target. The status has the SPR target, and the "
            "CBA keeps the forecast's F of the largest yield: check `advice.f`."
        )
        draft.notices.append(Notice("msy_unsafe", text))
        return "msy"
    return _per_step(draft, forecast.f) if forecast.option == _AT_GIVEN_F else None


def _rule(draft: Draft, rebased: bool) -> dict[str, Any] | None:
    forecast = draft.forecast
    if not forecast.rule or forecast.loops < 2:
        return None
    buffers = {max(year, draft.data.last + 1): value for year, value in sorted(forecast.buffers.items())} or {0: 1.0}
    if forecast.top < 0 or forecast.anchor == 3 or (forecast.anchor == 1 and rebased):
        draft.notices.append(
            Notice(
                "forecast_differs",
                Text(
                    "The control rule's biomasses are written as fractions of B0, and theirs are of another reference."
                ),
            )
        )
    return {
        "full_above": abs(forecast.top),
        "none_below": min(forecast.bottom, abs(forecast.top) * (1 - 1e-6)),
        "lowest": _LOWEST,
        "lowers": "catch" if forecast.rule in (1, 3) else "f",
        "buffer": buffers if len(buffers) > 1 else next(iter(buffers.values())),
        "buffer_on": "catch" if forecast.rule > 2 else None,
    }


def _recruits(draft: Draft) -> dict[str, Any]:
    forecast = draft.forecast
    factor = forecast.recruit_factor if forecast.recruits in (1, 2, 4) and forecast.recruit_factor != 1 else None
    source = (
        {"years": _years(draft, forecast.forecast_years.get("recruits"))}
        if forecast.recruits >= 3
        else {"source": "r0" if forecast.recruits == 2 else "curve"}
    )
    spawned = any(".next_deviation" in name for name in draft.deviations.values())
    return source | {"factor": factor, "throughout": True, "next_as_fitted": spawned or None}
