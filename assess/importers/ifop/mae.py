"""MAE, IFOP's template for sardina común and anchoveta centro-sur (files such as MAE922.dat), as it is really run."""

from pathlib import Path
from typing import Any

import numpy as np

from assess.config.writing import NULL, config_text, parameter_entry
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.importers.common import identity
from assess.importers.ifop import annual
from assess.importers.ifop.mae_advice import Rules, month_in_name
from assess.importers.ifop.mae_file import Data, Settings, read_data, read_settings, recognises
from assess.importers.ifop.tables import Tables
from assess.io.number_file import NumberFile

__all__ = ["convert", "recognises"]

_HIGHEST_CV = 5  # a larger one is the template's way to leave a value out of the fit
_F_PENALTY = 1000
_FLEET_START, _SURVEY_START = (
    (1.0, 0.9),
    (0.0, 1.5),
)  # age at 50 % and width. A gentle curve has a gradient at every age
_COMMENTS = {key: annual.COMMENTS[key] for key in ("name", "assumed_catch", "population", "likelihood")} | {
    "years": "Biological years, from July to June, each named for its end.",
    "population.ages": "Age groups. The last is a plus group, and selectivity takes each at its middle.",
    "population.weight": "In July. The autumn survey has these too.",
    "population.recruitment.r0": "Millions of fish: the template's exp(ln R0 + sigma^2/2).",
    "fleets.fleet.f_penalty": (
        "FROM THE TEMPLATE, and not from its input: these years' F are held near the mean of all."
    ),
    "surveys.egg.index": "Shown, and as good as not fitted: this emphasis is the template's very large cv.",
    "legacy": "KNOWN ERRORS of the template, kept to give its result. `assess cba` says what each is worth.",
    "search": "Without this, most starts flatten the surveys' curves early, and end at a worse optimum.",
    "known_errors": "More of them, each with its mend.",
    "advice.kind": "Which CBA is this milestone's advice: initial (September) or updated (March and July).",
    "advice.b0": "FROM THE TEMPLATE: B0 = mean SSB/(SPR at this F - margin). A number here goes stale in a refit.",
    "advice.conditions.biology_years": "Reference points have the mean weights of all years.",
    "advice.conditions.projected_weights": "To follow each new milestone, write {years: {recent: 5}} in their place.",
    "advice.scenarios": "FROM THE TEMPLATE: the years of each mean recruitment. A missing end is the model's.",
    "advice.calendar_year": "The shares are those of January to June, and of July to December.",
    "advice.discards": "The fraction that is deducted. If it is missing, the input has none.",
    "advice.adopted": "The committee's choice.\nadopted: {scenario: recent, percentile: 30}",
}


def convert(numbers: NumberFile, path: Path) -> Imported:
    """The config and its tables."""
    data = read_data(numbers)
    settings, last = read_settings(numbers, data), int(data.years[-1])
    month, tables = month_in_name(path, last), Tables(path.name, data.years)
    rules, ages = Rules(data, settings, month), np.arange(len(data.maturity))
    errors, notices = dict(rules.errors), list(rules.notices)
    catch, catch_cv = data.series["catch"]
    mid_year = tables.by_bin("weight_mid_year", ("age", "weight_g"), ages, data.weights["catch"])
    fleet = {
        "catch": tables.series(
            "catch", "catch_t", np.where(rules.revision & (data.years == last), np.nan, catch), catch_cv, True
        ),
        "ages": tables.composition("fleet_ages", ages, data.ages["fleet"], data.sizes[0]),
        "weight": mid_year,
        "selectivity": _logistic(_FLEET_START, 0.0),
        "f": {"bounds": _exp(-6, 1.6)},
    }
    if settings.layout.sardina and len(data.years) > 2:
        fleet["f_penalty"] = {"years": list(data.years[1:3]), "weight": _F_PENALTY}
        what = Text("The penalty on F is meant for the first two years, and falls on the second and the third.")
        errors["f_penalty_years"] = what, {"fleets.fleet.f_penalty.years": list(data.years[:2])}
    own = {
        "summer": {
            "timing": data.timings[0],
            "weight": mid_year,
            "selectivity": _logistic(_SURVEY_START, 0.6) if settings.summer_selects else None,
        },
        "autumn": {"timing": data.timings[1], "selectivity": _logistic(_SURVEY_START, 0.6)},
        "egg": {"timing": data.timings[2], "measures": "spawning_biomass"},
    }
    surveys = {
        name: _survey(name, data, settings, tables, notices) | own[name] for name in own if data.series[name][0].any()
    }
    if data.has_lengths:
        notices.append(
            Notice("lengths_unused", Text("The autumn survey's lengths have a sample size of 0. They were left out."))
        )
    content = {
        **identity(path, last),
        **({"milestone": f"{last}-{month:02d}"} if month else {}),
        "title": "Sardina común, centro-sur" if settings.layout.sardina else "Anchoveta, centro-sur",
        "years": {"first": data.years[0], "last": last, "year_starts": 7, "named_by": "end"},
        **({"assumed_catch": catch[-1]} if rules.revision else {}),
        "population": _population(data, settings, tables),
        "fleets": {"fleet": fleet},
        "surveys": surveys,
        "likelihood": {"log_sd": "cv", "composition_floor": 0},
        "search": None if settings.layout.sardina else {"abundance_first": True},
        "legacy": {"projected_plus_group": True, "update_from_fitted_f": settings.last_year_at_target or None},
        "known_errors": {name: _known_error(*error) for name, error in errors.items()},
        "advice": rules.advice,
    }
    heading = (
        f"Imported from {path.name}: IFOP's MAE in layout {settings.layout.name}, with the equations that it runs."
    )
    what = Text("IFOP's MAE, in layout {layout}", layout=settings.layout.name)
    return Imported(what, {"config.yaml": config_text(heading, content, _COMMENTS), **tables.files}, notices)


def _population(data: Data, settings: Settings, tables: Tables) -> dict[str, Any]:
    ages, estimates = np.arange(len(data.maturity)), settings.estimates
    return {
        "ages": {"first": 0, "last": ages[-1]},
        "natural_mortality": parameter_entry(settings.natural_mortality, estimates["m"]),
        "weight": tables.by_bin("weight", ("age", "weight_g"), ages, data.weights["stock"]),
        "maturity": list(data.maturity),
        "spawning_time": data.timings[2],
        "recruitment": {
            "r0": {} if estimates["r0"] else np.exp(data.log_r0 + data.sigma**2 / 2),
            "sigma": data.sigma,
            "deviations": "sum_to_zero" if estimates["recruits"] else "none",
        },
        "first_state": {"fishing": "none", "deviations": "unpenalised", "deviations_within": 10}
        if estimates["first"]
        else {"fishing": "none", "deviations": "none", "recruit_scale": np.exp(data.sigma**2 / 2)},
    }


def _survey(name: str, data: Data, settings: Settings, tables: Tables, notices: list[Notice]) -> dict[str, Any]:
    (index, cv), at = data.series[name], list(data.series).index(name)
    ignored, more = (index > 0) & (cv >= _HIGHEST_CV), {}
    if shown := (ignored == (index > 0)).all():
        scale = cv[ignored].min()
        cv, more = np.minimum(cv / scale, 1.0), {"emphasis": scale**-2}
    elif ignored.any():
        index = np.where(ignored, 0.0, index)
        text = Text(
            "{survey} has so large a cv in {years} that those values were left out.",
            survey=name,
            years=[int(year) for year in data.years[ignored]],
        )
        notices.append(Notice("values_unused", text))
    catchability: Any = {"prior": {"median": 1, "log_sd": data.q_sds[at]}} if at < 2 else {}
    return {
        "index": tables.series(name, "index", index, cv) | more,
        "ages": tables.composition(f"{name}_ages", np.arange(len(data.maturity)), data.ages[name], data.sizes[at + 1])
        if name in data.ages
        else None,
        "catchability": ("solved" if shown else catchability) if settings.estimates[name] else 1,
    }


def _logistic(start: tuple[float, float], highest_log_width: float) -> dict[str, Any]:
    return {
        "offset": 0.5,
        "at_50": {"start": start[0], "bounds": [-1, 2]},
        "width": {"start": start[1], "bounds": _exp(-4, highest_log_width)},
    }


def _exp(*logarithms: float) -> list[float]:
    return [float(f"{np.exp(each):.6g}") for each in logarithms]


def _known_error(what: Text, mend: dict[str, Any]) -> dict[str, Any]:
    return {
        "what": {"en": what.render("en"), "es": what.render("es")},
        "mend": {key: NULL if value is None else value for key, value in mend.items()},
    }
