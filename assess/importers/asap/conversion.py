"""ASAP 3, NOAA's catch-at-age model, as a config and tables. Its thousands of fish and kg become millions and grams."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from assess.config.writing import config_text, parameter_entry, table_text
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.importers.asap import checks, dat_file
from assess.importers.asap.dat_file import Asap, Curve, Field, Fleet, Survey
from assess.importers.common import (
    changes,
    composition_text,
    identity,
    is_year,
    or_missing,
    series_text,
)
from assess.io.encoding import decode
from assess.io.files import read_bytes
from assess.io.number_file import NumberFile

_THOUSAND = 1000
_LOWEST_F = 1e-9
_NEAR_ZERO = 0.001  # parameters are estimated as logarithms, so this stands for ASAP's lower bound of 0
_OFF_THE_BOUND = 0.01  # a search cannot leave a start that is exactly on a bound
_RECENT_YEARS = 10

_COMMENTS = {
    "name": "Results go to outputs/<name>/<milestone>/. Paths below are relative to this file.",
    "population": "A bare number is a fixed parameter, and a mapping is an estimated one.",
    "population.ages": "The last age is a plus group.",
    "population.natural_mortality": "Per year.",
    "population.weight": "On 1 January. It also serves for spawners, fleets and surveys that have none of their own.",
    "population.spawning_time": "The fraction of the year that passes before spawning.",
    "population.reported_f": "F is reported as its plain mean over these ages.",
    "population.recruitment": (
        "ASAP's curve with a steepness of 1 is a constant: r0, the geometric mean, in millions of fish.\n"
        "sigma is the sd of the logarithm that ASAP's CV implies. If it changes, each holds from its year on."
    ),
    "population.first_state": "The first year's numbers, from the second age up, are free.",
    "fleets": (
        "Selectivity `values` has a row for each block, and in it an entry for each age.\n"
        "The upper bound of `f` is ASAP's maximum F."
    ),
    "surveys": "`timing` is the fraction of the year that has passed: (ASAP's month - 1)/12.",
    "advice": "None of this comes from ASAP. These are common choices for a long-lived stock: set your own.",
    "advice.target": (
        "F_target leaves 40 % of the spawning biomass per recruit. Biomass is a fraction of B0, which takes r0\n"
        "and the first year's weights and maturity."
    ),
    "advice.scenarios": "Next year's recruits: r0, or the mean of some years.",
}


def recognises(numbers: NumberFile) -> bool:
    """A count of years, the first year, and four more counts."""
    counts = [numbers.peek(at) for at in (0, 2, 3, 4, 5)]
    return is_year(numbers.peek(1)) and all(0 <= count <= 1000 and count % 1 == 0 for count in counts)


def convert(numbers: NumberFile, path: Path) -> Imported:
    """The same model, or an error that names what cannot be kept."""
    model = dat_file.read(numbers, decode(read_bytes(path), numbers.name))
    checks.check(model, numbers.name)
    writer, years = _Writer(model, path.name), model.years
    content = {
        **identity(path, int(years[-1])),
        "milestone": str(years[-1]),  # a name that ends in 1019 is no IFOP date here
        "years": {"first": years[0], "last": years[-1]},
        "population": writer.population(),
        "fleets": {fleet.name: writer.fleet(fleet) for fleet in model.fleets},
        "surveys": {survey.name: writer.survey(survey) for survey in model.surveys if survey.used},
        "advice": {
            "kind": "initial",
            "target": {"spr": 0.4, "biomass": 0.4},
            "limit": {"biomass": 0.2},
            "scenarios": {"typical": "r0", "recent": {"years": years[-_RECENT_YEARS:]}},
            "projection_years": 3,
        },
    }
    heading = f"Imported from {path.name}: an ASAP 3 model, read as thousands of fish, kg and tonnes."
    files = {"config.yaml": config_text(heading, content, _COMMENTS), **writer.files}
    return Imported(Text("an ASAP 3 model"), files, _warnings(model))


@dataclass
class _Writer:
    """Makes the config's sections, and keeps the tables that they name."""

    model: Asap
    source: str
    files: dict[str, str] = field(default_factory=dict)

    def population(self) -> dict[str, Any]:
        model, varies = self.model, self.model.estimates("recruits")
        first, last = model.reported_ages.values
        sigma = np.sqrt(_variance(model.recruit_cv.values, model.penalties["recruits"])).round(8) if varies else None
        return {
            "ages": {"first": 1, "last": model.ages[-1]},
            "natural_mortality": model.natural_mortality.values[0, 0],
            "weight": self._at_age("weight", "weight_g", _THOUSAND * model.weights[model.january_weight]),
            "spawning_weight": self._own_weight("weight_at_spawning", model.spawning_weight),
            "maturity": self._at_age("maturity", "maturity", model.maturity.values),
            "spawning_time": model.spawning_time,
            "reported_f": {"first": first, "last": last},
            "recruitment": {
                "form": "mean",
                "r0": {} if model.estimates("scale") else _fixed_recruits(model) / _THOUSAND,
                "sigma": None if sigma is None else changes(model.years, sigma),
                "deviations": "sum_to_zero" if varies else "none",
            },
            "first_state": {"deviations": "unpenalised"},
        }

    def fleet(self, fleet: Fleet) -> dict[str, Any]:
        model, catch, blocks = self.model, fleet.catch.values, fleet.blocks.values
        cv = or_missing(_weighted_cv(fleet.cv, fleet.emphasis), catch > 0)
        table = series_text(f"From {self.source}.", model.years, catch >= 0, catch_t=catch, cv=cv)
        new = np.diff(blocks, prepend=0) != 0
        curves = [model.curves[block - 1] for block in blocks[new]]
        return {
            "catch": self._add(f"{fleet.name}_catch", table),
            "weight": self._own_weight(f"{fleet.name}_weight", fleet.weight),
            "ages": self._ages(fleet, catch > 0),
            "f": {"bounds": [_LOWEST_F, model.highest_f]},
            "selectivity": _selectivity(curves, model.years[new], np.ones(len(model.ages), dtype=bool)),
        }

    def survey(self, survey: Survey) -> dict[str, Any]:
        model, index, month = self.model, survey.index.values, survey.month.values
        cv = _weighted_cv(survey.cv, survey.emphasis)
        table = series_text(f"From {self.source}.", model.years, index > 0, index=index, cv=cv)
        weighed, fleet = survey.unit == dat_file.BIOMASS, survey.fleet.values
        catchability = survey.catchability.values * (1 if weighed else _THOUSAND)
        return {
            "index": self._add(f"{survey.name}_index", table),
            "measures": "biomass" if weighed else "numbers",
            "weight": self._own_weight(f"{survey.name}_weight", survey.weight) if weighed else None,
            "timing": "mean" if month == dat_file.WHOLE_YEAR else round((month - 1) / 12, 8),
            "catchability": None if model.estimates("catchability") else catchability,
            "ages": self._ages(survey, (index > 0) & survey.fits_ages),
            "selectivity": {"same_as": model.fleets[fleet - 1].name}
            if fleet > 0
            else _selectivity([survey.curve], model.years[:1], survey.ages),
        }

    def _ages(self, sampler: Fleet | Survey, seen: np.ndarray) -> dict[str, str] | None:
        """ASAP uses a year's proportions only if the year also has a catch or an index."""
        model, sizes = self.model, sampler.sample_size.values
        kept = (seen & (sizes > 0))[:, None] & dat_file.within(sampler.age_range, len(model.ages))
        counts = np.where(kept & (sampler.at_age.values > 0), sampler.at_age.values, 0)
        if not counts.any():
            return None
        heading = f"From {self.source}. Columns are ages. Each row is scaled to sum to 1."
        return self._add(f"{sampler.name}_ages", composition_text(heading, model.years, sizes, model.ages, counts))

    def _own_weight(self, name: str, matrix: int) -> dict[str, str] | None:
        weights = self.model.weights
        if np.array_equal(weights[matrix], weights[self.model.january_weight]):
            return None
        return self._at_age(name, "weight_g", _THOUSAND * weights[matrix])

    def _at_age(self, name: str, column: str, values: np.ndarray) -> dict[str, str]:
        """A table of (year, age) values, with no years if they are all alike."""
        heading, years, ages = f"From {self.source}.", self.model.years, self.model.ages
        if (values == values[0]).all():
            return self._add(name, table_text(heading, ["age", column], zip(ages, values[0], strict=True)))
        rows = np.column_stack([np.repeat(years, len(ages)), np.tile(ages, len(years)), values.ravel()])
        return self._add(name, table_text(heading, ["year", "age", column], rows))

    def _add(self, name: str, text: str) -> dict[str, str]:
        self.files[f"inputs/{name}.csv"] = text
        return {"file": f"inputs/{name}.csv"}


def _selectivity(curves: list[Curve], first_years: np.ndarray, counted: np.ndarray) -> dict[str, Any]:
    """One fleet's or survey's blocks, which have one form. `counted` is (age,), and the other ages are not selected."""
    blocks = list(first_years) if len(curves) > 1 else None
    if curves[0].form.values == dat_file.BY_AGE:
        values = [
            [
                parameter_entry(np.clip(start, _OFF_THE_BOUND, 1 - _OFF_THE_BOUND) if free else start, free)
                for start, free in zip(curve.start.values * counted, curve.estimated & counted, strict=True)
            ]
            for curve in curves
        ]
        return {"form": "by_class", "blocks": blocks, "values": values}

    def entries(row: int, factor: float) -> Any:
        ages, found = len(counted), []
        for curve in curves:
            value = curve.start.values[row]
            start = round(factor * np.clip(value, _OFF_THE_BOUND, ages - _OFF_THE_BOUND), 3)
            bounds = [_NEAR_ZERO, round(factor * ages, 6)]
            found.append({"start": start, "bounds": bounds} if curve.estimated[row] else factor * value)
        return found if blocks else found[0]

    # ASAP's second parameter is the step in age that multiplies the odds by e. Our width multiplies them by 19.
    at_50, width = entries(0, 1), entries(1, math.log(19))
    return {"form": "logistic", "blocks": blocks, "at_50": at_50, "width": width, "rescale": True}


def _variance(cv: Any, emphasis: Field) -> np.ndarray:
    """Of the logarithm. To multiply a lognormal term by a lambda is to divide its variance by it."""
    return np.log1p(cv**2) / emphasis.values


def _weighted_cv(cv: Field, emphasis: Field) -> np.ndarray:
    with np.errstate(over="ignore"):  # a year with no observation may have any cv
        return cv.values if emphasis.values == 1 else np.sqrt(np.expm1(_variance(cv.values, emphasis)))


def _fixed_recruits(model: Asap) -> float:
    """Thousands. ASAP turns an unexploited SSB into recruits with the last year's biology."""
    if model.scale_is_recruits:
        return float(model.scale.values)
    natural = model.natural_mortality.values[0, 0]
    alive = np.exp(-natural * (model.ages - 1 + model.spawning_time))
    alive[-1] /= -math.expm1(-natural)
    return float(model.scale.values / (alive * model.maturity.values[-1] @ model.weights[model.spawning_weight, -1]))


def _warnings(model: Asap) -> list[Notice]:
    used, found = [survey for survey in model.surveys if survey.used], []
    if early := [survey.name for survey in used if 0 <= survey.month.values < 1]:
        text = Text(
            "The month is below 1 for {surveys}. ASAP takes (month - 1)/12 as the timing, which is then before the "
            "year begins, and the config does the same. If a fraction of the year was meant, write it as `timing`.",
            surveys=early,
        )
        found.append(Notice("survey_timing_negative", text))
    if unused := [survey.name for survey in model.surveys if not survey.used]:
        text = Text("The file switches these surveys off, so they were left out: {surveys}.", surveys=unused)
        found.append(Notice("survey_unused", text))
    samplers: list[Fleet | Survey] = [*model.fleets, *used]
    weighted = [sampler.name for sampler in samplers if sampler.emphasis.values != 1]
    if model.estimates("recruits") and model.penalties["recruits"].values != 1:
        weighted.append("recruitment")
    if weighted:
        text = Text(
            "The lambda is not 1 for {names}. It is now part of their cv or sigma, which gives the same fit.",
            names=weighted,
        )
        found.append(Notice("lambda_in_cv", text))
    settings = [
        (model.projects, Text("projections")),
        (not all(fleet.directed for fleet in model.fleets), Text("fleets that are not directed")),
        (model.runs_mcmc, Text("MCMC")),
        (model.adds_constants, Text("likelihood constants")),
    ]
    if ignored := [name for asked, name in settings if asked]:
        text = Text(
            "These settings do not affect the fit, and were not imported: {settings}. "
            "Reference points and projections follow the config's `advice`.",
            settings=ignored,
        )
        found.append(Notice("settings_not_imported", text))
    return found
