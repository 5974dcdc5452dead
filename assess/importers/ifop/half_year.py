"""IFOP's half-year template for anchoveta (ancho.dat, with its control and .pin files), as it is really run."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from assess.config.timeline import time_label
from assess.config.writing import NULL, config_text, number_text, table_text
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.importers.common import (
    CUT_TAILS,
    composition_text,
    identity,
    is_year,
    lengths_entry,
    or_missing,
    series_text,
)
from assess.importers.ifop.half_year_files import (
    COLUMNS,
    Control,
    Data,
    read_control,
    read_data,
    read_pin,
)
from assess.io.number_file import NumberFile

_KILO = 1000.0  # the template counts thousands of tonnes, and thousands of millions of fish
_SD_PER_WIDTH = 1 / math.sqrt(2 * math.log(2))  # its curve is 2^−(x/width)², and ours e^−½(x/sd)²
# The logarithms of a start and of two bounds. The bounds are in the template's code. Its own starts are not used for
# the fleets, where they select age 0 fully and double the time of a search, nor for length, where they have no effect.
_FLEET_CURVE = {"peak": (math.log(2), -2.3, 1.1), "sd_left": (-0.5, -2.3, 1.1), "sd_right": (1.5, 0.1, 3.6)}
_SURVEY_CURVE = {"at_50": (0.0, -2.3, 0.3), "width": (-0.69, -2.3, -0.2)}
_LENGTH_CURVE_STARTS = (math.log(5), 0.0)
_LOG_F_BOUNDS = (-20.0, 1.39)
_FLEETS = ("chile", "peru")

_COMMENTS = {
    "name": "Results go to outputs/<name>/<milestone>/. Paths below are relative to this file.",
    "years": "Two steps a year. Ages and F count half-years; M and k are per year.",
    "population": "A bare number is a fixed parameter, and a mapping is an estimated one.",
    "population.recruitment.r0": "Millions each half-year. This is the template's R0 times exp(sigma^2 / 2).",
    "fleets.chile.selectivity": "The template evaluates the curve at age + 1. Its widths are these sds times 1.1774.",
    "surveys.acoustic_peru.growth_timing": "The template takes lengths at the spawning time, and not at the survey's.",
    "surveys.acoustic_chile.reverse_survival": (
        "A KNOWN ERROR of the template, kept to give its result. See the case `sign_mended`."
    ),
    "surveys.egg.reverse_survival": "The same error.",
    "legacy.cut_length_tails": CUT_TAILS,
    "legacy.first_step_b0": "The template takes B0 from the first step's weights, and F_target from the last step's.",
    "start_values": "The authors' own optimum, from the .pin file.",
    "search": "The official fit is a local optimum, so there is no search. See the case `full_search`.",
    "diagnose": "As in the report: peels of half a year, each started from the full fit alone.",
    "advice.limit": "The template has no limit. This is half of B_target, as for Chile's other small pelagics.",
    "advice.target.f": "From the control file. Remove it to solve F from `spr`.",
    "advice.conditions": (
        "The template projects with the last half-year's F at age, scaled to a peak of 1, and start-of-step weights."
    ),
    "advice.scenarios": "The control file's years, and its factor on recruits.",
    "advice.simulation": "The template draws only recruits, and adds the percentiles of the two half-years.",
    "cases": "Run one with `--case NAME`, or all side by side with `assess compare` and this file.",
}


def recognises(numbers: NumberFile) -> bool:
    """Three counts, and then rows that start with times half a year apart."""
    return is_year(numbers.peek(3)) and numbers.peek(3 + len(COLUMNS)) - numbers.peek(3) == 0.5


def convert(numbers: NumberFile, path: Path) -> Imported:
    """Read the data, and the two files beside them."""
    data = read_data(numbers)
    control = read_control(path, data)
    pin = read_pin(path, data, control)
    files: dict[str, str] = {}

    def add(name: str, text: str) -> dict[str, str]:
        files[f"inputs/{name}.csv"] = text
        return {"file": f"inputs/{name}.csv"}

    source, columns, times = f"From {path.name}.", data.columns, data.times

    def lengths(name: str) -> dict[str, str] | None:
        heading = f"{source} Columns are length midpoints in cm. Each row is scaled to sum to 1."
        counts = data.samples[name]
        return (
            add(f"{name}_lengths", composition_text(heading, times, columns[f"{name}_n"], data.lengths, counts))
            if counts.any()
            else None
        )

    def index(name: str, timed: bool) -> dict[str, str]:
        values = columns[name]
        kept = (values > 0) | (data.samples[name].any(axis=1) if name in data.samples else False)
        table = {"index_t": or_missing(_KILO * values, values > 0), "cv": or_missing(columns[f"{name}_cv"], values > 0)}
        return add(
            name, series_text(source, times, kept, **table, **({"timing": columns[f"{name}_timing"]} if timed else {}))
        )

    fleets = {}
    for name in _FLEETS:
        heading = f"{source} growth_timing is when in the half-year the catch peaked."
        table = series_text(
            heading,
            times,
            times > 0,
            catch_t=_KILO * columns[name],
            cv=columns[f"{name}_cv"],
            growth_timing=columns[f"{name}_timing"],
        )
        curve = {key: _bounded(*logs, 1.0 if key == "peak" else _SD_PER_WIDTH) for key, logs in _FLEET_CURVE.items()}
        fleets[name] = {
            "catch": add(f"{name}_catch", table),
            "lengths": lengths(name),
            "f": {"bounds": [_short(math.exp(limit)) for limit in _LOG_F_BOUNDS]},
            "selectivity": {
                "form": "double_normal",
                "offset": 1,
                "rescale": True,
                "blocks": control.blocks[name],
                **curve,
            },
        }
    weights = table_text(
        f"{source} Grams, by length midpoint in cm.",
        ["year", *map(number_text, data.lengths)],
        np.column_stack([times, data.weights]),
    )
    content = {
        **identity(path, int(times[-1])),
        "years": {"first": times[0], "last": int(times[-1]), "steps": 2},
        "population": _population(data, control)
        | {
            "weight": add("weight", weights),
            "maturity": add(
                "maturity", table_text(source, ["length_cm", "maturity"], zip(data.lengths, data.maturity, strict=True))
            ),
        },
        "fleets": fleets,
        "surveys": {
            "acoustic_peru": {
                "index": index("acoustic_peru", False),
                "timing": control.peru_timing,
                "growth_timing": control.spawning_time,
                "selectivity": {"same_as": "acoustic_chile"},
            },
            "acoustic_chile": {
                "index": index("acoustic_chile", True),
                "lengths": lengths("acoustic_chile"),
                "growth_timing": "same",
                "reverse_survival": True,
                "selectivity": _survey_selectivity(control),
            },
            "egg": {
                "index": index("egg", True),
                "measures": "spawning_biomass",
                "growth_timing": "same",
                "reverse_survival": True,
                "catchability_blocks": control.blocks["egg"],
            },
        },
        "likelihood": {"log_sd": "cv", "composition_floor": 2.22e-16},
        "legacy": {"cut_length_tails": True, "first_step_b0": True},
        "start_values": add("start_values", _start_text(pin, data, control)),
        "search": {"starts": 1},
        "diagnose": {"peels": 10 if len(times) >= 20 else None, "peel_by": "step", "starts": 0},
        "advice": _advice(control, times),
        "cases": {
            "full_search": {"start_values": NULL, "search.starts": 30},
            "sign_mended": {"surveys.acoustic_chile.reverse_survival": False, "surveys.egg.reverse_survival": False},
        },
    }
    known_error = Text(
        "This template has a sign error in the survival to two surveys. "
        "The config keeps it, to give the official result. "
        "The case `sign_mended` shows what it does."
    )
    warnings = [Notice("reverse_survival", known_error)]
    if control.trim:
        trimmed = Text(
            "The control file trims the range of projected recruits by {trim:.0%}. "
            "That is not applied, as in the report.",
            trim=control.trim,
        )
        warnings.append(Notice("trim_not_applied", trimmed))
    heading = f"Imported from {path.name}: IFOP's half-year model, with the equations that its template runs."
    return Imported(
        Text("IFOP's half-year model"), {"config.yaml": config_text(heading, content, _COMMENTS), **files}, warnings
    )


def _short(value: float) -> float:
    return float(f"{value:.8g}")


def _bounded(start: float, lower: float, upper: float, factor: float = 1.0) -> dict[str, Any]:
    first, *bounds = (_short(factor * math.exp(each)) for each in (min(max(start, lower), upper), lower, upper))
    return {"start": first, "bounds": bounds}


def _mean_recruits(log_r0: float, control: Control) -> float:
    return _KILO * math.exp(log_r0 + control.sigma**2 / 2)


def _population(data: Data, control: Control) -> dict[str, Any]:
    linf, k, first_length, intercept, slope, natural = control.biology
    return {
        "ages": {"first": data.ages[0], "last": data.ages[-1]},
        "lengths": lengths_entry(data.lengths),
        "natural_mortality": 2 * natural,
        "growth": {
            "linf": linf,
            "k": 2 * k,
            "first_length": first_length,
            "sd_intercept": intercept,
            "sd_slope": slope,
        },
        "spawning_time": control.spawning_time,
        "recruitment": {"r0": {"start": round(_mean_recruits(math.log(control.r0), control))}, "sigma": control.sigma},
        "first_state": {
            "fishing": "first_step",
            "deviations": "sum_to_zero",
            "sigma": control.first_sigma,
            "includes_recruits": True,
        },
    }


def _survey_selectivity(control: Control) -> dict[str, Any]:
    curve = {
        key: _bounded(*logs) | {"prior": {"median": median, "log_sd": log_sd}}
        for (key, logs), (median, log_sd) in zip(_SURVEY_CURVE.items(), control.survey_priors, strict=True)
    }
    by_length = {
        key: _bounded(start, *bounds)
        for key, start, bounds in zip(_SURVEY_CURVE, _LENGTH_CURVE_STARTS, control.length_bounds, strict=True)
    }
    return {"form": "logistic", "blocks": control.blocks["survey"], **curve, "by_length": by_length}


def _advice(control: Control, times: np.ndarray) -> dict[str, Any]:
    scenario = {"years": control.scenario_years, "draw": "truncated_normal", "factor": control.multiplier}
    return {
        "kind": "initial",
        "target": {"spr": 0.55, "f": control.f_target, "biomass": 0.5},
        "limit": {"biomass": 0.25},
        "zones": {"overexploited_below": 0.9, "underexploited_above": 0.675},
        "conditions": {"period": "last_step", "f_scale": "peak", "catch_weight": "stock"},
        "years_ahead": control.years_ahead,
        "projection_years": control.projection_years,
        "scenarios": {"control": scenario},
        "initial_cba": "simulation",
        "simulation": {"uncertainty": "recruitment", "percentiles": "sum_of_steps"},
    }


def _start_text(pin: dict[str, np.ndarray], data: Data, control: Control) -> str:
    def labels(times: Any) -> list[str]:
        return [f"[{time_label(time)}]" for time in times] if times is not None else [""]

    families = {"recruitment.r0": ([""], [_mean_recruits(pin["r0"][0], control)])}
    families["recruitment.deviation"] = labels(data.times), list(pin["recruit_deviations"])
    families["first_state.deviation"] = labels(data.ages), list(pin["first_deviations"])
    for name in _FLEETS:
        families[f"{name}.f"] = labels(data.times), list(np.exp(pin[f"{name}.f"]))
        for key in _FLEET_CURVE:
            values = np.exp(pin[f"{name}.{key}"]) * (1.0 if key == "peak" else _SD_PER_WIDTH)
            families[f"{name}.selectivity.{key}"] = labels(control.blocks[name]), list(values)
    for key in (*_SURVEY_CURVE, *(f"by_length.{key}" for key in _SURVEY_CURVE)):
        families[f"acoustic_chile.selectivity.{key}"] = labels(control.blocks["survey"]), list(np.exp(pin[key]))
    for name in ("acoustic_peru", "acoustic_chile", "egg"):
        families[f"{name}.catchability"] = labels(control.blocks.get(name)), list(np.exp(pin[f"{name}.q"]))
    rows = [
        f"{family}{label},{number_text(value)}"
        for family, each in families.items()
        for label, value in zip(*each, strict=True)
    ]
    return "\n".join(["# From the .pin file, in this config's units.", "name,start", *rows]) + "\n"
