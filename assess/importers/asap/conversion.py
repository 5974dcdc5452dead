"""ASAP 3, NOAA's catch-at-age model, as a config and tables. Its thousands of fish and kg become millions and grams."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from assess.config.writing import config_text, table_text
from assess.core.stages import Imported
from assess.core.text import Text
from assess.importers.asap import selectivity
from assess.importers.asap.constants import constants
from assess.importers.asap.dat_file import (
    CHECK_VALUE,
    EQUILIBRIUM,
    HIGHEST_CV,
    OFFSET,
    SMALLEST_SHARE,
    THOUSAND,
    Asap,
    Fleet,
    Sample,
    Survey,
)
from assess.importers.asap.notices import notices
from assess.importers.common import changes, composition_text, identity, is_year, or_missing, series_text
from assess.io.number_file import NumberFile
from assess.model.processes.mortality import spawning_biomass, survivors_at_age

_LOWEST_F = 1e-9
_STEEPNESS_BOUNDS, _STEEPNESS_STARTS = [0.20001, 1], (0.21, 0.99)  # a search cannot leave a start on a bound
_RECENT_YEARS = 10

_COMMENTS = {
    "name": "Results go to outputs/<name>/<milestone>/. Paths below are relative to this file.",
    "population": "A bare number is a fixed parameter, and a mapping is an estimated one.",
    "population.ages": "The last age is a plus group.",
    "population.natural_mortality": "Per year.",
    "population.weight": "On 1 January. It also serves for spawners, fleets and surveys that have none of their own.",
    "population.spawning_time": "The fraction of the year that passes before spawning.",
    "population.reported_f": "F is reported as its mean over these ages.",
    "population.recruitment": (
        "r0 is in millions of fish. ASAP's curve with a steepness of 1 is a constant, their geometric mean.\n"
        "sigma is the sd of the logarithm that ASAP's CV implies. If it changes, each holds from its year on."
    ),
    "population.first_state": "The first year's numbers, from the second age up.",
    "fleets": (
        "Selectivity `values` has a row for each block, and in it an entry for each age.\n"
        "The upper bound of `f` is ASAP's maximum F, and an `emphasis` is its lambda."
    ),
    "surveys": "`timing` is the fraction of the year that has passed: (ASAP's month - 1)/12.",
    "likelihood": (
        "With these constants the objective is the one that ASAP prints. They are those of the imported data and\n"
        "settings, and move no estimate."
    ),
    "advice": "None of this comes from ASAP. These are common choices for a long-lived stock: set your own.",
    "advice.target": (
        "F_target leaves 40 % of the spawning biomass per recruit. Biomass is a fraction of B0, which takes r0\n"
        "and the last year's weights, maturity and M."
    ),
    "advice.scenarios": "Next year's recruits: r0, or the mean of some years.",
}


_LEGACY = "A KNOWN ERROR, kept to give ASAP's result: these terms favour a smaller stock. Set them to 0 to mend it."


def recognises(numbers: NumberFile) -> bool:
    """A count of years, the first year, and four more counts. Years may count from 1 if the test value is there."""
    counts = [numbers.peek(at) for at in (0, 2, 3, 4, 5)]
    dated = is_year(numbers.peek(1)) or str(CHECK_VALUE) in numbers.words
    return dated and all(0 <= count <= 1000 and count % 1 == 0 for count in counts)


def convert(model: Asap, path: Path) -> Imported:
    """The same model, once it has been checked."""
    writer, years = _Writer(model, path.name), model.years
    content = {
        **identity(path, int(years[-1])),
        "milestone": str(years[-1]),  # a name that ends in 1019 is no IFOP date here
        "years": {"first": years[0], "last": years[-1]},
        "population": writer.population(),
        "selectivities": selectivity.named_curves(model) or None,
        "fleets": {fleet.name: writer.fleet(fleet) for fleet in model.fleets},
        "surveys": {survey.name: writer.survey(survey) for survey in model.fitted_surveys},
        "likelihood": {"composition_floor": SMALLEST_SHARE, "constants": constants(model)},
        "legacy": model.log_terms or None,
        "advice": {
            "kind": "initial",
            "target": {"spr": 0.4, "biomass": 0.4},
            "limit": {"biomass": 0.2},
            "scenarios": {"typical": "r0", "recent": {"years": years[-_RECENT_YEARS:]}},
            "projection_years": 3,
        },
    }
    heading = f"Imported from {path.name}: an ASAP 3 model, read as thousands of fish, kg and tonnes."
    comments = _COMMENTS | ({"legacy": _LEGACY} if model.log_terms else {})
    files = {"config.yaml": config_text(heading, content, comments), **writer.files}
    return Imported(Text("an ASAP 3 model"), files, notices(model))


@dataclass
class _Writer:
    """Makes the config's sections, and keeps the tables that they name."""

    model: Asap
    source: str
    files: dict[str, str] = field(default_factory=dict)

    def population(self) -> dict[str, Any]:
        model, (first, last) = self.model, self.model.reported_ages.values
        maturity, spawning_weight = _spawners(model)
        weighting = {1: None, 2: "numbers", 3: "biomass"}[model.reported_weighting]
        return {
            "ages": {"first": 1, "last": model.ages[-1]},
            "natural_mortality": self._number_or_table("natural_mortality", "m", model.natural_mortality),
            "weight": self._at_age("weight", "weight_g", THOUSAND * model.weights[model.january_weight]),
            "spawning_weight": self._own_weight("weight_at_spawning", spawning_weight),
            "maturity": self._at_age("maturity", "maturity", maturity),
            "spawning_time": model.spawning_time,
            "reported_f": {"first": first, "last": last, "weighted_by": weighting},
            "recruitment": _recruitment(model),
            "first_state": _first_state(model),
        }

    def fleet(self, fleet: Fleet) -> dict[str, Any]:
        model, catch = self.model, fleet.catch
        return {
            "catch": self._series(f"{fleet.name}_catch", "catch_t", catch, catch.seen, all_years=True),
            "weight": self._own_weight(f"{fleet.name}_weight", model.weights[catch.weight]),
            "ages": self._ages(f"{fleet.name}_ages", catch.counts, catch.size.values),
            "f": _f(model, fleet),
            "f_change_sd": fleet.f_penalty.log_sd if model.estimates("f") else None,
            "selectivity": selectivity.of_fleet(model, fleet),
            **self._discarding(fleet),
        }

    def _discarding(self, fleet: Fleet) -> dict[str, Any]:
        """Selected fish outside the fleet's ages die, and ASAP counts them nowhere: they are discards of no weight."""
        model, name, discards, released = self.model, fleet.name, fleet.discards, fleet.released.values
        counted = discards.ages | ~model.selected(fleet).any(axis=0)
        if counted.all() and not released.any():
            return {}
        dying = np.where(counted, fleet.release_mortality, 1 - released * (1 - fleet.release_mortality))
        years, dead = model.discard_years(fleet), {"fish": "dead_discards"}
        # An age that is not released has no term, although it counts in the year's proportions.
        shares = discards.proportions * model.discarded(fleet)
        ages = self._ages(f"{name}_discard_ages", shares, discards.size.values * shares.sum(axis=1))
        weight = model.weights[discards.weight] * (counted if years.any() else 1)
        return {
            "retention": self._number_or_table(f"{name}_retention", "retention", (1 - released) * counted),
            "discard_mortality": self._number_or_table(f"{name}_discard_mortality", "discard_mortality", dying),
            "discard_weight": self._own_weight(f"{name}_discard_weight", weight, fleet.catch.weight),
            "discards": self._series(f"{name}_discards", "discards", discards, years) | dead if years.any() else None,
            "discard_ages": ages and ages | dead,
        }

    def survey(self, survey: Survey) -> dict[str, Any]:
        model, index = self.model, survey.index
        ages = self._ages(f"{survey.name}_ages", index.counts * survey.fits_ages, index.size.values)
        weighed = survey.weighed or (ages and survey.ages_weighed)
        return {
            "index": self._series(f"{survey.name}_index", "index", index, index.seen),
            "measures": "biomass" if survey.weighed else "numbers",
            "weight": self._own_weight(f"{survey.name}_weight", model.weights[index.weight]) if weighed else None,
            "timing": "mean" if survey.whole_year else round((survey.month.values - 1) / 12, 8),
            **_catchability(model, survey),
            "ages": ages and ages | {"measures": "biomass" if survey.ages_weighed else None},
            **selectivity.of_survey(model, survey),
        }

    def _series(
        self, name: str, column: str, sample: Sample, years: np.ndarray, all_years: bool = False
    ) -> dict[str, Any]:
        """A total for each of some years. A cv beyond the config's limit is scaled down, and the emphasis with it."""
        cv, emphasis = sample.error.filled_cv, float(sample.error.emphasis.values)
        if (cv[years] >= HIGHEST_CV).any():
            factor = np.log1p((HIGHEST_CV - 1) ** 2) / (sample.error.sd[years] ** 2).max()
            cv, emphasis = np.sqrt(np.expm1(factor * sample.error.sd**2)), emphasis * factor
        totals = np.where(years & ~sample.seen, OFFSET, sample.total.values)
        columns = {column: totals, "cv": or_missing(cv, years)}
        table = series_text(f"From {self.source}.", self.model.years, years | all_years, **columns)
        return self._add(name, table) | {"emphasis": None if emphasis == 1 else emphasis}

    def _ages(self, name: str, counts: np.ndarray, sizes: np.ndarray) -> dict[str, Any] | None:
        if not (counts := counts * (sizes > 0)[:, None]).any():
            return None
        heading = f"From {self.source}. Columns are ages. Each row is scaled to sum to 1."
        return self._add(name, composition_text(heading, self.model.years, sizes, self.model.ages, counts))

    def _own_weight(self, name: str, kg: np.ndarray, usual: int | None = None) -> dict[str, Any] | None:
        """None if these are the weights of a `usual` matrix: by default, that of 1 January."""
        if np.array_equal(kg, self.model.weights[self.model.january_weight if usual is None else usual]):
            return None
        return self._at_age(name, "weight_g", THOUSAND * kg)

    def _number_or_table(self, name: str, column: str, values: np.ndarray) -> Any:
        return values[0, 0] if (values == values[0, 0]).all() else self._at_age(name, column, values)

    def _at_age(self, name: str, column: str, values: np.ndarray) -> dict[str, Any]:
        """A table of (year, age) values, with no years if they are all alike."""
        heading, years, ages = f"From {self.source}.", self.model.years, self.model.ages
        if (values == values[0]).all():
            return self._add(name, table_text(heading, ["age", column], zip(ages, values[0], strict=True)))
        rows = np.column_stack([np.repeat(years, len(ages)), np.tile(ages, len(years)), values.ravel()])
        return self._add(name, table_text(heading, ["year", "age", column], rows))

    def _add(self, name: str, text: str) -> dict[str, Any]:
        while f"inputs/{name}.csv" in self.files:  # as with fleets called "trawl" and "trawl discard"
            name += "_"
        self.files[f"inputs/{name}.csv"] = text
        return {"file": f"inputs/{name}.csv"}


def _spawners(model: Asap) -> tuple[np.ndarray, np.ndarray]:
    """(year, age) maturity and kg, whose product is a fish's spawning output."""
    given = model.maturity.values
    if not model.gives_fecundity:
        return given, model.weights[model.spawning_weight]
    return given / max(given.max(), 1.0), np.full(given.shape, max(given.max(), 1.0))


def _has_curve(model: Asap) -> bool:
    return model.estimates("steepness") or bool(model.steepness.values != 1)


def _recruitment(model: Asap) -> dict[str, Any]:
    """ASAP's curve rests on the last year's biology, which also turns an unexploited SSB into recruits."""
    natural, output = model.natural_mortality[-1], np.multiply(*_spawners(model))[-1]
    per_recruit = spawning_biomass(survivors_at_age(natural), natural, model.spawning_time, output)
    r0 = float(model.scale.values / (1.0 if model.scale_is_recruits else per_recruit or 1.0)) / THOUSAND
    steepness: Any = model.steepness.values
    if model.estimates("steepness"):
        prior = model.penalties["steepness"].prior(steepness)
        steepness = {"start": np.clip(steepness, *_STEEPNESS_STARTS), "bounds": _STEEPNESS_BOUNDS, "prior": prior}
    varies, penalty = model.estimates("recruits"), model.penalties["recruits"]
    return {
        "form": "beverton_holt" if _has_curve(model) else "mean",
        "r0": {"prior": model.penalties["scale"].prior(r0)} if model.estimates("scale") else r0,
        "steepness": steepness if _has_curve(model) else None,
        "biology_year": model.years[-1] if _has_curve(model) else None,
        "sigma": changes(model.years, penalty.sd.round(8)) if varies else None,
        "deviations": "sum_to_zero" if varies else "none",
        "emphasis": penalty.emphasis.values if varies and penalty.emphasis.values != 1 else None,
    }


def _first_state(model: Asap) -> dict[str, Any]:
    guesses, estimated = list(model.first_numbers.values / THOUSAND), model.estimates("first_numbers")
    centre = "equilibrium" if model.first_centre.values == EQUILIBRIUM else guesses
    return {
        "deviations": "unpenalised" if estimated else "none",
        "numbers": None if estimated else guesses[1:],
        "recruits": "curve" if _has_curve(model) else None,
        "prior": model.penalties["first_numbers"].prior(centre) if estimated else None,
    }


def _f(model: Asap, fleet: Fleet) -> Any:
    first, prior = fleet.first_f.values, fleet.first_f_penalty.prior(fleet.first_f.values)
    free = {"bounds": [_LOWEST_F, model.highest_f]}
    if not model.estimates("f"):
        return first
    if model.estimates("first_f") and not prior:
        return free
    return [{**free, "prior": prior} if model.estimates("first_f") else first, *[free] * (len(model.years) - 1)]


def _catchability(model: Asap, survey: Survey) -> dict[str, Any]:
    """Where it drifts, each observation has a block of its own."""
    guess = survey.catchability.values * (1 if survey.weighed else THOUSAND)
    prior, later = survey.catchability_penalty.prior(guess), list(model.years[survey.index.seen][1:])
    first = guess if not model.estimates("catchability") else {"prior": prior} if prior else None
    if not (model.estimates("drift") and later):
        return {"catchability": first}
    return {
        "catchability": {} if first is None else [first, *[{}] * len(later)],
        "catchability_blocks": [model.years[0], *later],
        "catchability_change_sd": survey.drift_penalty.log_sd,
    }
