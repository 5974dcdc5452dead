"""The `population:` of a config, but for its recruits: classes, M, growth, weight and maturity."""

from typing import Any

import numpy as np

from assess.core.stages import Notice
from assess.core.text import Text
from assess.importers.common import lengths_entry
from assess.importers.stock_synthesis.draft import THOUSAND, Draft
from assess.importers.stock_synthesis.entries import SAME, Map
from assess.importers.stock_synthesis.lines import Line
from assess.importers.stock_synthesis.recruits import recruit_sections
from assess.importers.stock_synthesis.weights_file import POPULATION, SPAWNING

_FORMS = {2: "richards", 8: "cessation"}
_SPREADS = ((None, None), (None, "age"), ("sd", None), ("sd", "age"), ("log_sd", "age"))
_NO_OLD_AGE, _LINEAR_PLUS_GROUP, _UNMIXED_PLUS_GROUP, _BALLPARK, _CEASES = 999, -999, -998, 17, 8
_FECUNDITY = {1: ("relative", "weight"), 2: ("power", "length"), 3: ("power", "weight")}
_FECUNDITY |= {4: ("line", "length"), 5: ("line", "weight")}
_OWN_VALUES, _FROM_YOUNGER = 1, 3  # options for offsets


def has_lengths(draft: Draft) -> bool:
    """With weights from a file, a model needs lengths only if something else speaks of them."""
    biology, data = draft.control.biology, draft.data
    of_growth = [line for key, lines in biology.lines.items() if key.endswith(("growth", "spread")) for line in lines]
    by_length = any(
        each.number or each.discards for (over, _), each in draft.control.selectivity.items() if over == "length"
    )
    sampled = any(len(data.rows(name)) for name in ("lengths", "size_at_age", "mean_size"))
    ranges = "ages" in data.lists and (data.lists["ages"][["low", "high"]] > 1).any(axis=None)
    return bool(
        not draft.weights
        or by_length
        or sampled
        or ranges
        or any(draft.timing.of_month(month)[1] for month in draft.timing.settlements[:, 0])
        or biology.mortality == 2
        or any(line.varies or draft.entries.free(line) for line in of_growth)
    )


def population(draft: Draft) -> dict[str, Any]:
    """The whole section."""
    data, timing, lengths = draft.data, draft.timing, has_lengths(draft)
    (season, fraction), uneven = timing.spawning, np.ptp(np.diff(data.edges)) > 1e-9
    return {
        "ages": {"first": timing.first_age, "last": data.oldest},
        "lengths": lengths_entry(data.midpoints) if lengths else None,
        "length_edges": [*data.edges, 2 * data.midpoints[-1] - data.edges[-1]] if lengths and uneven else None,
        "natural_mortality": _mortality(draft, 0),
        "growth": _growth(draft) if lengths else None,
        **(_from_file(draft) if draft.weights else _from_lengths(draft)),
        "males": _males(draft, lengths) if data.groups == 2 else None,
        "step_lengths": data.months.tolist() if np.ptp(data.months) else None,
        "spawning_step": season + 1 if data.seasons > 1 else None,
        "spawning_time": fraction or None,
        "spawning_growth_timing": None if draft.weights else timing.grown(fraction) or None,
        **recruit_sections(draft),
        "f_prior": _ballpark(draft),
    }


def _own_or_offset(draft: Draft, line: Line, name: str, younger: str | None, to: Map, steady: Text | None) -> Any:
    """A value of M or of growth. The males' may be an offset from the females', and an older one from a younger."""
    option, entries, of_males = draft.control.biology.offsets, draft.entries, name.startswith("males.")
    if option == _FROM_YOUNGER and younger:
        return entries.offset(line, name, younger, "log_factor", steady)
    if of_males and (option != _OWN_VALUES or entries.is_zero(line)):
        return entries.offset(line, name, name.removeprefix("males."), "log_factor", steady)
    return entries.entry(line, name, to, positive=not name.endswith(("first_length", "shape")), steady=steady)


def _mortality(draft: Draft, sex: int) -> Any:
    biology, timing, prefix = draft.control.biology, draft.timing, "males." * sex
    name, per_year = f"{prefix}natural_mortality", Map(timing.year_length)
    if biology.mortality == 3:
        table = np.tile(per_year.factor * biology.mortality_values[sex], (len(timing.times), 1))
        return draft.by_age(name.replace(".", "_"), table, {"per": "year"})
    if biology.mortality == 4:
        youngest, *others = (per_year.factor * biology.mortality_values[sex]).tolist()
        return {"fixed": youngest, "at_age": 0, "older": dict(enumerate(others, start=1))}
    lines, ages = biology.lines[f"{('female', 'male')[sex]} mortality"], biology.mortality_values.tolist()
    names = [
        name,
        *(f"{name}_at_{age:g}".replace(".", "_").replace("males_", "males.") for age in ages[1 : len(lines)]),
    ]
    level, *older = (
        _own_or_offset(draft, *each, per_year, None) for each in zip(lines, names, [None, *names], strict=False)
    )
    if not (older or biology.mortality == 2):
        return level
    by_age = {"older": dict(zip(ages[1:], older, strict=True))} if older else {"lorenzen": True}
    return (level if isinstance(level, dict) else {"fixed": level}) | {"at_age": ages[0]} | by_age


def _growth_values(draft: Draft, sex: int) -> dict[str, Any]:
    biology, prefix, which = draft.control.biology, f"{'males.' * sex}growth.", ("female", "male")[sex]
    keys = ["first_length", "linf" if biology.old_age == _NO_OLD_AGE else "last_length", "k", "shape"]
    lines = dict(zip(keys, biology.lines[f"{which} growth"], strict=False))
    lines |= dict(zip(("young_spread", "old_spread"), biology.lines[f"{which} spread"], strict=True))
    return {
        key: _own_or_offset(
            draft,
            line,
            prefix + key,
            f"{prefix}young_spread" if key == "old_spread" else None,
            Map(draft.timing.year_length) if key == "k" else SAME,
            Text("growth that ceases") if biology.growth == _CEASES else None,
        )
        for key, line in lines.items()
    }


def _growth(draft: Draft) -> dict[str, Any]:
    biology, (cohort,) = draft.control.biology, draft.control.biology.lines["cohort growth"]
    if cohort.varies:
        draft.entries.lacks(Text("{what} that changes with time", what=Text("a cohort's own growth")), cohort)
    varies = any(
        line.varies for key, own in biology.lines.items() if key.endswith(("growth", "spread")) for line in own
    )
    if varies:
        text = Text(
            "Growth changes with time. That follows Stock Synthesis's description, and has not been checked against "
            "its output: compare the two before you use the result."
        )
        draft.notices.append(Notice("growth_unchecked", text))
    return {
        "form": _FORMS.get(biology.growth),
        "young_age": biology.young_age or None,
        "old_age": None if biology.old_age == _NO_OLD_AGE else biology.old_age,
        "settling_length": (draft.data.edges[0] or 0.001) if biology.young_age else None,
        **_growth_values(draft, 0),
        **dict(zip(("spread_is", "spread_by"), _SPREADS[biology.spread], strict=True)),
        "sd_intercept": biology.added_sd or None,
        "plus_group": "linear"
        if biology.decay == _LINEAR_PLUS_GROUP
        else biology.decay
        if biology.decay > 1e-4
        else None,
        "mixed_plus_group": False if varies and biology.decay == _UNMIXED_PLUS_GROUP else None,
    }


def _weight(draft: Draft, sex: str) -> dict[str, Any]:
    (a, b), name = draft.control.biology.lines[f"{sex} weight"], "males." * (sex == "male") + "weight"
    return {
        "a": draft.entries.entry(a, f"{name}.a", Map(THOUSAND), positive=True),
        "b": draft.entries.entry(b, f"{name}.b", positive=True),
    }


def spawners_counted(draft: Draft) -> float:
    """What multiplies their spawning output to give ours, in grams or the like."""
    share = draft.control.biology.lines["share"][0]
    return THOUSAND * (draft.entries.constant(share, Text("the share of females")) if draft.data.sexes == -1 else 1.0)


def _youngest_spawner(draft: Draft, age: int) -> int | None:
    """Recruits that enter at once are no part of the spawning that gives them."""
    age = max(age, int(not draft.timing.lag))
    return age if age > draft.timing.first_age else None


def _from_lengths(draft: Draft) -> dict[str, Any]:
    biology, factor = draft.control.biology, spawners_counted(draft)
    found, first_age = {"weight": _weight(draft, "female")}, draft.timing.first_age
    if biology.maturity == 4:
        output = {
            "spawning_weight": (factor * biology.maturity_values[first_age:]).tolist(),
            "spawning_weight_by": "age",
        }
        return (
            found
            | output
            | {
                "maturity": [1] * len(draft.timing.ages),
                "maturity_by": "age",
                "first_mature_age": _youngest_spawner(draft, 0),
            }
        )
    mature: Any
    if biology.maturity in (1, 2):
        middle, slope = biology.lines["female maturity"]
        mature = {
            "at_50": draft.entries.entry(middle, "maturity.at_50"),
            "slope": draft.entries.entry(slope, "maturity.slope", Map(-1.0)),
        }
    elif biology.maturity == 5:
        draft.entries.lacks(
            Text("maturity from wtatage.ss, with weights from growth"), biology.lines["female maturity"][0]
        )
        mature = None
    else:
        mature = biology.maturity_values[first_age * (biology.maturity == 3) :].tolist()
    return found | {
        "fecundity": _fecundity(draft),
        "maturity": mature,
        "maturity_by": "age" if biology.maturity in (2, 3) else None,
        "first_mature_age": _youngest_spawner(draft, biology.first_mature),
    }


def _fecundity(draft: Draft) -> dict[str, Any] | None:
    """None if it is a female's weight."""
    biology, entries, factor = draft.control.biology, draft.entries, spawners_counted(draft)
    (form, of), (p, q) = _FECUNDITY[biology.fecundity], biology.lines["female fecundity"]
    found = {
        "of": of,
        "form": form,
        "a": entries.entry(p, "fecundity.a", Map(factor)),
        "b": entries.entry(q, "fecundity.b", SAME if form == "power" else Map(factor)),
    }
    return None if list(found.values()) == ["weight", "relative", THOUSAND, 0] else found


def _from_file(draft: Draft) -> dict[str, Any]:
    assert draft.weights
    seasons, season = draft.data.seasons, draft.timing.spawning[0]
    output = np.repeat(draft.weights.values[0, 0, :-1, season], seasons, axis=0)
    output = draft.weights.of(SPAWNING) if np.isnan(output).any() else output
    return {
        "weight": draft.by_age("weight", THOUSAND * draft.weights.of(POPULATION)),
        "weight_by": "age",
        "spawning_weight": draft.by_age("spawning_output", spawners_counted(draft) * output),
        "maturity": [1] * len(draft.timing.ages),
        "first_mature_age": _youngest_spawner(draft, 0),
    }


def _males(draft: Draft, lengths: bool) -> dict[str, Any]:
    def unless_shared(entry: Any, name: str) -> Any:
        return None if entry == {"relative_to": name, "log_factor": None} else entry

    growth = (
        {key: unless_shared(each, f"growth.{key}") for key, each in _growth_values(draft, 1).items()} if lengths else {}
    )
    if growth and growth["young_spread"] is None and draft.control.biology.offsets == _FROM_YOUNGER:
        growth["old_spread"]["relative_to"] = "growth.young_spread"
    share = draft.entries.entry(
        draft.control.biology.lines["share"][0], "males.share", Map(-1.0, 1.0), True, Text("the share of females")
    )
    if isinstance(share, dict):
        share["bounds"][1] = min(share["bounds"][1], 1 - 1e-6)
    return {
        "share": share,
        "natural_mortality": unless_shared(_mortality(draft, 1), "natural_mortality"),
        "growth": growth if any(each is not None for each in growth.values()) else None,
        "weight": draft.by_age("male_weight", THOUSAND * draft.weights.of(POPULATION, 1))
        if draft.weights
        else _weight(draft, "male"),
    }


def _ballpark(draft: Draft) -> dict[str, Any] | None:
    harvest, oldest, weight = draft.control.harvest, draft.data.oldest, draft.control.weight(_BALLPARK)
    if not (weight and draft.data.first <= harvest.ballpark_year <= draft.last_fitted):
        return None
    first, last = (
        max(min(age, oldest - 2), draft.timing.first_age) for age in draft.starter.f_ages or (oldest // 2,) * 2
    )
    return {
        "year": harvest.ballpark_year,
        "median": harvest.ballpark * draft.timing.year_length,
        "log_sd": weight**-0.5,
        "ages": {"first": first, "last": last},
        "weighted_by": "survivors" if draft.starter.f_kind == 4 else None,
    }
