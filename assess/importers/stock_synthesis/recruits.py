"""The `recruitment:` and `first_state:` of a config. Their years are those of spawning, and ours those of entry."""

import math
from typing import Any

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.importers.stock_synthesis.draft import THOUSAND, Draft
from assess.importers.stock_synthesis.entries import FROM_LOG, Map
from assess.importers.stock_synthesis.lines import ADDS, REPLACES, Line

_FORMS = {2: "ricker", 3: "beverton_holt", 4: "mean", 6: "capped_beverton_holt", 7: "survival", 9: "ricker_power"}
_RICKER = Map(0.8, -math.log(5), exponential=True)  # from its slope to a steepness
_RECRUITS, _REGIME = 10, 18  # components of the likelihood
_SUMS_TO_ZERO = 1


def recruit_sections(draft: Draft) -> dict[str, Any]:
    """Both."""
    recruits, timing, entries, curve = (
        draft.control.recruits,
        draft.timing,
        draft.entries,
        Text("the stock-recruit curve"),
    )
    log_r0, *own, sigma, regime, kept = recruits.lines
    _check_settlement(draft)
    steepness = (
        None
        if recruits.form in (4, 7)
        else entries.entry(own[0], "recruitment.steepness", _RICKER if recruits.form == 2 else Map(), True, curve)
    )
    if isinstance(steepness, dict):
        _within_steepness(steepness, 1.0 if recruits.form in (3, 6) else math.inf)
    deviations, (path, first_scale) = _deviations(draft), _regime(draft, regime)
    dated, weight = "deviation_years" in deviations, draft.control.weight(_REGIME)
    recruitment = {
        "form": _FORMS.get(recruits.form),
        "r0": entries.entry(log_r0, "recruitment.r0", Map(1.0, -math.log(THOUSAND), True), steady=curve),
        "steepness": steepness,
        "compensation": entries.entry(own[0], "recruitment.compensation", positive=True, steady=curve)
        if recruits.form == 7
        else None,
        "shape": entries.entry(own[1], "recruitment.shape", steady=curve) if recruits.form in (7, 9) else None,
        "sigma": entries.entry(sigma, "recruitment.sigma", positive=True, steady=curve)
        if dated
        else sigma.start or None,
        "integrated": False if dated and entries.free(sigma) else None,
        "autocorrelation": None
        if entries.is_zero(kept) or not dated
        else entries.entry(kept, "recruitment.autocorrelation", steady=curve),
        "lag": timing.lag,
        "step": timing.settling[0] + 1 if draft.data.seasons > 1 else None,
        **_settlements(draft),
        **deviations,
        "regime": path,
    }
    first_state = {
        "fishing": "none",
        "deviations": None if dated else "none",
        "cohorts_from": "equilibrium" if recruits.curve_shapes_start else None,
        "recruit_scale": first_scale,
        "recruit_scale_emphasis": weight if first_scale is not None else None,
    }
    return {"recruitment": recruitment, "first_state": first_state}


def _settlements(draft: Draft) -> dict[str, Any]:
    """Under method 2, the lines of the one growth pattern and the one area come first, and move no share."""
    timing, biology, found = draft.timing, draft.control.biology, list[dict[str, Any]]()
    if len(biology.settlements) == 1:
        return {"timing": timing.settling[1] or None}
    months, lines = biology.settlements[:, 1].tolist(), biology.lines["distribution"]
    if len(lines) < len(months) or len(months) > len(timing.settlements):
        problem = Text("There are several settlements, and not one month and one parameter for each.")
        fix = Text("Give each its own month, and choose the distribution method 2 or 3.")
        raise AssessError(problem, fix, Place(draft.control.file.name, biology.settlement_line))
    for number, (month, _, year) in enumerate(timing.settlements.tolist(), start=1):
        (season, fraction), line = timing.of_month(month), lines[months.index(month) - len(months)]
        after = season - timing.settling[0] + (int(year) - timing.next_year) * draft.data.seasons
        weight = draft.entries.entry(line, f"recruitment.settlement_{number}.log_weight", later=timing.next_year)
        found.append({"after": after, "timing": fraction or None, "log_weight": weight})
    return {"settlements": found}


def _check_settlement(draft: Draft) -> None:
    timing, file = draft.timing, draft.control.file
    if not timing.lag and timing.spawning[1]:
        problem = Text("Fish spawn within a season and settle in that same one, which Stock Synthesis refuses too.")
        raise AssessError(problem, Text("Check the months of spawning and of settlement."), Place(file.name))
    if timing.first_age > timing.next_year:
        file.lacks(
            Text("recruits that settle older than the years since they were spawned"),
            draft.control.biology.settlement_line,
        )
    if np.ptp(timing.settlements[:, 1] - timing.settlements[:, 2]):
        feature = Text("settlements whose ages do not follow from their months")
        file.lacks(feature, draft.control.biology.settlement_line)
    if timing.year_length < 1 and draft.data.seasons > 1:
        draft.data.file.lacks(Text("several seasons in less than a year"), draft.data.file.lines[2])


def _within_steepness(entry: dict[str, Any], highest: float) -> None:
    """Ours must lie above 0.2. A beta prior keeps the ends that it had."""
    (low, high), prior = entry["bounds"], entry["prior"] or {}
    entry["bounds"] = bounds = [max(low, 0.2 + 1e-6), min(high, highest)]
    entry["start"] = min(max(entry["start"], bounds[0]), bounds[1])
    if "beta" in prior.get("form", "") and "between" not in prior and bounds != [low, high]:
        prior["between"] = [math.log(low), math.log(high)] if prior["of_logarithm"] else [low, high]


def year_groups(draft: Draft) -> dict[str, range]:
    """Their years of the early, main and late deviations, whether these are estimated or not."""
    recruits, data = draft.control.recruits, draft.data
    first, last = max(recruits.main[0], data.first - data.oldest), min(recruits.main[1], draft.last_fitted)
    early = first + recruits.early_start if recruits.early_start < 0 else recruits.early_start or first
    return {
        "early": range(max(early, data.first - data.oldest), first),
        "main": range(first, last + 1),
        "late": range(last + 1, data.last + 1),
    }


def _deviations(draft: Draft) -> dict[str, Any]:
    recruits, timing, first, groups = draft.control.recruits, draft.timing, draft.data.first, year_groups(draft)
    active = {"early": draft.entries.active(recruits.early_phase), "main": draft.entries.active(recruits.main_phase)}
    active["late"] = recruits.late_phase == 0 or draft.entries.active(recruits.late_phase)
    years = np.array(
        [year for name, own in groups.items() if active[name] and recruits.kind for year in own], dtype=int
    )
    if any(value and year not in years for year, value in recruits.starts.items()):
        draft.entries.lacks(Text("recruitment deviations that are fixed at given values"), recruits.lines[-1])
    if not len(years):
        return {"deviations": "none"}

    def ours(theirs: Any) -> np.ndarray:
        return theirs + np.where(np.array(theirs) < first, timing.first_age, timing.next_year)

    for year, own in zip(years.tolist(), ours(years).tolist(), strict=True):
        family = "recruitment.deviation" if own <= draft.data.last else "recruitment.next_deviation"
        draft.deviations[year] = (
            f"first_state.deviation[{timing.first_age + first - own}]" if own < first else f"{family}[{own}]"
        )
    centred, weight = (
        recruits.kind == _SUMS_TO_ZERO and active["main"] and len(groups["main"]),
        draft.control.weight(_RECRUITS),
    )
    late = (
        active["late"]
        and len(groups["late"])
        and (recruits.late_weight != weight or not draft.entries.is_zero(recruits.lines[-1]))
    )
    return {
        "deviations": "sum_to_zero" if centred else "free",
        "deviation_years": _span(ours(years), draft.data.last),
        "centred_years": _span(ours(np.array(groups["main"])), None) if centred else None,
        "deviations_within": max(map(abs, recruits.bounds)),
        "emphasis": None if weight == 1 else weight,
        "late_from": int(ours(groups["late"][0])) if late else None,
        "late_emphasis": recruits.late_weight if late else None,
        "bias_ramp": None if recruits.form == 4 else _ramp(recruits.ramp, years, ours(years)),
    }


def _span(years: np.ndarray, open_at: int | None) -> Any:
    """A range if they have no gap. One that ends with the model is left open, for the next milestone."""
    if (np.diff(years) > 1).any():
        return years.tolist()
    return {"first": int(years[0]), "last": None if years[-1] == open_at else int(years[-1])}


def _ramp(ramp: tuple[float, ...], theirs: np.ndarray, ours: np.ndarray) -> dict[float, float]:
    """Its four corners if they give each year's value, and otherwise those values."""
    (start, full, last_full, end, height), shift = ramp, int(ours[-1] - theirs[-1])
    if height < 0:
        return {int(ours[0]): float(height > -3)}
    with np.errstate(all="ignore"):
        rising, falling = (theirs - start) / np.float64(full - start), (end - theirs) / np.float64(end - last_full)
    part = np.select(
        [theirs <= start, theirs <= full, theirs <= last_full, theirs <= end], [0.0, rising, 1.0, falling], 0.0
    )
    corners = dict(zip((np.array(ramp[:4]) + shift).tolist(), (0.0, height, height, 0.0), strict=True))
    if np.allclose(
        np.interp(ours, sorted(corners), [corners[year] for year in sorted(corners)]), height * part, 0, 1e-12
    ):
        return corners
    return dict(zip(ours.tolist(), (height * part).tolist(), strict=True))


def _regime(draft: Draft, line: Line) -> tuple[Any, Any]:
    """Its path over the model's years, and the level of the first state, which a block on the year before sets."""
    entries, before, later = draft.entries, draft.data.first - 1, draft.timing.next_year
    blocks = draft.control.biology.blocks[line.pattern - 1] if line.pattern > 0 else np.zeros((0, 2))
    earlier = [at for at, (first, last) in enumerate(blocks) if first <= before <= last]
    if (
        line.start
        or entries.free(line)
        or (len(blocks) and line.block_form not in (ADDS, REPLACES))
        or any(blocks[at, 1] > before for at in earlier)
    ):
        entries.lacks(Text("a regime that is not 0 outside its blocks, or that spans the first year's start"), line)
    if not line.varies:
        return None, None
    path = entries.in_time(line, "recruitment.regime", FROM_LOG, later=later)
    path["periods"] = [each for at, each in enumerate(path["periods"] or ()) if at not in earlier] or None
    scale = entries.entry(line.short["blocks"][earlier[0]], "first_state.recruit_scale", FROM_LOG) if earlier else None
    return {"fixed": 1.0} | path if any(path.values()) else None, scale
