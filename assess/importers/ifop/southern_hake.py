"""mod_2, the template of merluza del sur: a data file, a control file, and a third that holds their paths."""

import math
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from assess.config.writing import config_text
from assess.core.errors import AssessError, Place
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.importers.common import identity, is_year
from assess.importers.ifop import annual
from assess.importers.ifop.tables import Tables
from assess.io.encoding import decode
from assess.io.files import read_bytes, shown
from assess.io.number_file import NumberFile

_FLEETS = ("trawl", "longline", "artisanal")
_CURVES = ("longline", "trawl", "artisanal", "survey")  # the order of the priors on selectivity
_WIDTH = math.sqrt(2 * math.log(2))  # the template's width of a curve, in sds
# These are in the template's code, and not in its input.
_TIMING, _LONGLINE_SD, _SURVEY_FACTOR, _LOOSER, _INTERIM_F, _RECENT = 0.75, 0.12, 1.38, 10.59, 1.1, 6
_COMMENTS = {key: annual.COMMENTS[key] for key in ("name", "population", "likelihood")} | {
    "population.weight": "The input's last row, which the template uses in all years.",
    "surveys.longline_cpue": "FROM THE TEMPLATE: its sd is the input's cv with 0.12 added in quadrature.",
    "surveys.survey": "FROM THE TEMPLATE: its sd is 1.38 times the input's cv.",
    "advice.target": "NOT THE TEMPLATE'S, which has no reference points and no CBA. Put the committee's here.",
    "advice.interim": "FROM THE TEMPLATE: the first projected year is fished at this multiple of the last F.",
}


class _Data(NamedTuple):
    years: np.ndarray
    ages: np.ndarray
    survey: np.ndarray
    cpue: np.ndarray  # (year, fleet)
    catch: np.ndarray
    samples: np.ndarray  # (fleet and then the survey, year, age)
    weight: np.ndarray
    natural_mortality: float
    maturity: np.ndarray


def recognises(numbers: NumberFile) -> bool:
    """Two counts and then a run of years, or else the paths of a data file and a control file."""
    if len(numbers.words) == 3:
        return numbers.words[0].lower().endswith(".dat") and numbers.words[1].lower().endswith(".ctl")
    return is_year(numbers.peek(2)) and numbers.peek(3) - numbers.peek(2) == 1 and 2 <= numbers.peek(1) <= 200


def convert(numbers: NumberFile, path: Path) -> Imported:
    """From either the data or the file of paths."""
    if len(numbers.words) == 3:
        numbers, control = (_opened(_named(path, numbers, at)) for at in range(2))
    else:
        control = _opened(_control_for(path))
    data = _read_data(numbers)
    tables = Tables(Path(numbers.name).name, data.years)
    content, notices = _content(data, control, tables)
    heading = f"Imported from {tables.source} and {Path(control.name).name}: the model of merluza del sur."
    text = Text(
        "Three of the template's equations are replaced by sound ones, so its results differ a little. Its plus group "
        "counts its entrants twice and loses its own fish, each CPUE sees only its own fleet's F, and the survey's "
        "biomass sees no fishing."
    )
    files = {
        "config.yaml": config_text(heading, identity(path, int(data.years[-1])) | content, _COMMENTS),
        **tables.files,
    }
    return Imported(
        Text("the model of merluza del sur"), files, [Notice("model_differs", text), annual.NO_TARGET, *notices]
    )


def _opened(path: Path) -> NumberFile:
    return NumberFile(decode(read_bytes(path), shown(path)), shown(path))


def _named(pointer: Path, numbers: NumberFile, at: int) -> Path:
    """A file where the pointer says that it is, or else beside the pointer."""
    parts = PureWindowsPath(numbers.words[at]).parts  # which takes either kind of slash
    for path in (pointer.parent.joinpath(*parts), pointer.with_name(parts[-1])):
        if path.is_file():
            return path
    problem = Text("There is no file {name}.", name=numbers.words[at])
    raise AssessError(
        problem, Text("Correct the path, or put that file beside this one."), Place(numbers.name, numbers.lines[at])
    )


def _control_for(data: Path) -> Path:
    found = sorted(path for path in data.parent.iterdir() if path.suffix.lower() == ".ctl")
    if len(found) != 1:
        problem = Text(
            "This model needs one {suffix} file beside its data, and there are {count}.",
            suffix=".ctl",
            count=len(found),
        )
        raise AssessError(
            problem, Text("Import the file that holds the paths of both, such as mod_2.dat."), Place(shown(data))
        )
    return found[0]


def _read_data(numbers: NumberFile) -> _Data:
    count, classes = (numbers.whole(Text("the counts of years and ages"), 2, 200) for _ in range(2))
    in_turn = Text("they must be whole, and rise by 1")
    years, ages = (
        numbers.checked(what, lambda x: x == np.floor(abs(x[0])) + np.arange(len(x)), in_turn, size)
        for what, size in ((Text("the years"), count), (Text("the ages"), classes))
    )
    data = _Data(
        years,
        ages,
        numbers.non_negative(Text("the survey's biomass"), count),
        numbers.non_negative(Text("the CPUE"), count, 3),
        numbers.non_negative(Text("a catch"), count, 3),
        numbers.non_negative(Text("the age compositions"), 4, count, classes),
        numbers.non_negative(Text("the weights"), count, classes)[-1],
        float(numbers.positive(Text("the biological parameters"))),
        numbers.fractions(Text("maturity"), count, classes),
    )
    numbers.checked(Text("the end mark"), lambda x: x == -999, Text("it must be -999"))
    return data


def _content(data: _Data, control: NumberFile, tables: Tables) -> tuple[dict[str, Any], list[Notice]]:
    years, notices = data.years, []

    def take_years(*shape: int) -> np.ndarray:
        return control.checked(
            Text("a year"), lambda x: np.isin(x, years), Text("it must be one of the data's years"), *shape
        )

    phases = np.array(control.phases(Text("the phases"), 5))
    control.require(
        phases | (np.arange(5) == 1),
        Text("the phases"),
        Text("the files hold no value for this, so it must be estimated"),
    )
    steepness = control.checked(Text("the steepness"), lambda x: (x > 0.2) & (x <= 1), Text("it must be from 0.2 to 1"))
    fished, last_of_first_q = take_years(3, 2), take_years()
    listed = [take_years(control.whole(Text("the years with samples"), 0, len(years))) for _ in range(4)]
    sizes = control.non_negative(Text("the sample sizes"), 4)
    control.take(Text("a year"), 4)  # the template does not use them
    cvs = control.non_negative(Text("a cv"), len(years), 4)
    control.require(
        (np.arange(4) > 0) | (cvs == years[:, None]),
        Text("a year"),
        Text("each row has {count} columns, and starts with the next year", count=4),
    )
    *catch_cvs, sigma = control.positive(Text("a cv"), 4)
    priors = control.positive(Text("the selectivity's parameters"), 11)
    projection_years = control.whole(Text("the years to project"), highest=100)
    multipliers = control.non_negative(
        Text("the multiplier of F"), control.whole(Text("the multiplier of F"), highest=50)
    )
    control.checked(Text("the end mark"), lambda x: x == -666, Text("it must be -666"))

    def sampled(name: str, at: int) -> dict[str, Any]:
        counts = data.samples[at] * np.isin(years, listed[at])[:, None]
        if unused := [int(year) for year in years[data.samples[at].any(axis=1) & ~counts.any(axis=1)]]:
            text = Text(
                "The ages of {name} in {years} are not listed in the control file, and were left out.",
                name=name,
                years=unused,
            )
            notices.append(Notice("samples_unused", text))
        centre, sd = (
            priors[5 + _CURVES.index(name)],
            priors[-1] * math.sqrt(2) * (_LOOSER if name in _CURVES[:2] else 1),
        )
        return {
            "ages": tables.composition(f"{name}_ages", data.ages, counts, sizes[at]),
            "selectivity": _dome(centre, sd),
        }

    fleets = {}
    for at, name in enumerate(_FLEETS):
        catch = data.catch[:, at] * (years >= fished[at, 0]) * (years <= fished[at, 1])
        if unused := [int(year) for year in years[catch != data.catch[:, at]]]:
            text = Text(
                "The catch of {name} in {years} is outside its years in the control file, and was left out.",
                name=name,
                years=unused,
            )
            notices.append(Notice("catch_unused", text))
        fleets[name] = {
            "catch": tables.series(f"{name}_catch", "catch_t", catch, 0 * catch + catch_cvs[at], True),
            **sampled(name, at),
        }
    surveys: dict[str, Any] = {
        f"{name}_cpue": {
            "index": tables.series(f"{name}_cpue", "index", data.cpue[:, at], sd),
            "selectivity": {"same_as": name},
            "timing": "mean",
        }
        for at, (name, sd) in enumerate(zip(_FLEETS, (cvs[:, 1], np.hypot(cvs[:, 2], _LONGLINE_SD)), strict=False))
        if data.cpue[:, at].any()
    }
    if "trawl_cpue" in surveys and last_of_first_q < years[-1]:
        surveys["trawl_cpue"]["catchability_blocks"] = [years[0], last_of_first_q + 1]
    if data.survey.any():
        index = tables.series("survey", "index", data.survey, _SURVEY_FACTOR * cvs[:, 3])
        surveys["survey"] = {"index": index, "measures": "spawning_biomass", "timing": _TIMING, **sampled("survey", 3)}
    deviations = {"deviations": "free", "deviations_within": 1} if phases[1] else {"deviations": "none"}
    content = {
        "years": {"first": years[0], "last": years[-1]},
        "population": {
            "ages": {"first": data.ages[0], "last": data.ages[-1]},
            "natural_mortality": data.natural_mortality,
            "weight": tables.by_bin("weight", ("age", "weight_g"), data.ages, data.weight),
            "maturity": tables.by_bin("maturity", ("age", "maturity"), data.ages, data.maturity),
            "spawning_time": _TIMING,
            "recruitment": {"form": "beverton_holt", "steepness": steepness, "sigma": sigma, "lag": 1, **deviations},
            "first_state": {"fishing": "none", "deviations": "none", "includes_recruits": True},
        },
        "fleets": fleets,
        "surveys": surveys,
        "likelihood": {"log_sd": "cv", "composition_floor": 0},
        "advice": {
            "kind": "initial",
            "target": {"spr": 0.45, "biomass": 0.4},
            "limit": {"biomass": 0.2},
            "scenarios": {"recent": {"years": {"recent": min(_RECENT, len(years))}, "throughout": True}},
            "years_ahead": 2,
            "interim": {"last_f": _INTERIM_F},
            "projection_years": projection_years,
            "last_f_multiples": list(multipliers),
        },
    }
    return content, notices


def _dome(right_width: float, sd: float) -> dict[str, Any]:
    def bounds(low: float, high: float, unit: float = _WIDTH) -> list[float]:
        return [float(f"{math.exp(each) / unit:.6g}") for each in (low, high)]

    return {
        "form": "double_normal",
        "rescale": True,
        "peak": {"bounds": bounds(1.5, 3.09, 1.0)},
        "sd_left": {"bounds": bounds(0.5, 2.5)},
        "sd_right": {
            "bounds": bounds(1.0, 5.3),
            "prior": {"mean": round(right_width / _WIDTH, 6), "sd": round(sd / _WIDTH, 6)},
        },
    }
