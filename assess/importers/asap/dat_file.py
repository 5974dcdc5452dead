"""Reads the fields of an ASAP 3 input file, each number with its line. It does not judge the model that they state."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from assess.core.text import Text
from assess.io.number_file import NumberFile

BY_AGE, LOGISTIC, DOUBLE_LOGISTIC = 1, 2, 3
BIOMASS = 1  # a survey's unit; 2 is numbers
WHOLE_YEAR = -1  # a survey's month
_CHECK_VALUE = -23456


@dataclass(frozen=True)
class Field:
    """Numbers, and the line of each."""

    values: np.ndarray
    lines: np.ndarray

    def __getitem__(self, part: Any) -> "Field":
        return Field(self.values[part], self.lines[part])


@dataclass(frozen=True)
class Curve:
    """A selectivity. Its arrays are (parameter,): one for each age, two for a logistic, four for a double one."""

    form: Field
    start: Field
    estimated: np.ndarray
    penalty: Field


@dataclass(frozen=True)
class Fleet:
    """A fleet's data and settings."""

    name: str
    blocks: Field  # (year,) the number of its selectivity, from 1
    age_range: Field  # (2,)
    weight: int  # which matrix, from 0
    at_age: Field  # (year, age)
    catch: Field  # (year,)
    cv: Field
    sample_size: Field
    emphasis: Field  # ASAP's lambda on the catch
    discards: Field  # (year,)
    released: Field  # (year, age)
    directed: bool


@dataclass(frozen=True)
class Survey:
    """A survey's data and settings."""

    name: str
    used: bool
    unit: int
    unit_at_age: Field
    weight: int
    month: Field
    fleet: Field  # the number of the fleet whose selectivity it has, if above 0
    curve: Curve
    age_range: Field
    fits_ages: bool
    year: Field  # (year,)
    index: Field
    cv: Field
    at_age: Field  # (year, age)
    sample_size: Field
    emphasis: Field
    catchability: Field
    catchability_penalty: Field

    @property
    def ages(self) -> np.ndarray:
        """(age,) whether the survey counts it."""
        return within(self.age_range, self.at_age.values.shape[1])


@dataclass(frozen=True)
class Asap:
    """A whole file."""

    years: np.ndarray
    ages: np.ndarray
    natural_mortality: Field  # (year, age)
    fecundity: Field  # 1 if `maturity` holds eggs per fish
    spawning_time: float
    maturity: Field  # (year, age)
    weights: np.ndarray  # (matrix, year, age) kg
    spawning_weight: int
    january_weight: int
    curves: list[Curve]  # the fleets' blocks
    reported_ages: Field  # (2,)
    reported_weighting: Field
    fleets: list[Fleet]
    surveys: list[Survey]
    phases: dict[str, Field]
    penalties: dict[str, Field]  # lambdas, under the name of their parameter's phase
    recruit_cv: Field  # (year,)
    scale: Field  # unfished recruits or, unless `scale_is_recruits`, their SSB
    scale_is_recruits: bool
    steepness: Field
    highest_f: float
    ignores_starts: Field
    adds_constants: bool
    projects: bool
    runs_mcmc: bool

    def estimates(self, parameter: str) -> bool:
        """Whether the phase of this name is above 0."""
        return bool(self.phases[parameter].values > 0)


def within(age_range: Field, count: int) -> np.ndarray:
    """(age,) whether each of the ages from 1 is in a range."""
    ages = np.arange(1, count + 1)
    return (ages >= age_range.values[0]) & (ages <= age_range.values[1])


class _Fields:
    def __init__(self, numbers: NumberFile) -> None:
        self.numbers = numbers

    def take(self, what: Text, *shape: int) -> Field:
        return self.placed(self.numbers.take(what, *shape))

    def non_negative(self, what: Text, *shape: int) -> Field:
        return self.placed(self.numbers.non_negative(what, *shape))

    def whole(self, what: Text, lowest: int, highest: int, *shape: int) -> Field:
        rule = Text("it must be a whole number from {lowest} to {highest}", lowest=lowest, highest=highest)
        found = self.numbers.checked(what, lambda x: (x % 1 == 0) & (x >= lowest) & (x <= highest), rule, *shape)
        return self.placed(found.astype(int))

    def switch(self, what: Text) -> bool:
        return bool(self.numbers.whole(what, 0, 1))

    def placed(self, values: np.ndarray) -> Field:
        """The numbers just taken."""
        end = self.numbers.position
        return Field(values, np.reshape(self.numbers.lines[end - values.size : end], values.shape))

    def age_ranges(self, what: Text, ages: int, count: int) -> Field:
        """(2, count) all the first ages, and then all the last."""
        ranges = self.whole(what, 1, ages, 2, count)
        self.numbers.require(ranges.values[1] >= ranges.values[0], what, Text("the last age is below the first"))
        return ranges

    def curves(self, what: Text, forms: Field, ages: int) -> list[Curve]:
        """Each has rows for all three forms, and only those of its own form count."""
        table = self.take(what, len(forms.values), ages + 6, 4)
        rows = {BY_AGE: slice(ages), LOGISTIC: slice(ages, ages + 2), DOUBLE_LOGISTIC: slice(ages + 2, None)}
        own = [table[at, rows[form]] for at, form in enumerate(forms.values)]
        return [Curve(forms[at], each[:, 0], each.values[:, 1] > 0, each[:, 2]) for at, each in enumerate(own)]


def read(numbers: NumberFile, text: str) -> Asap:
    """Read every field, in ASAP's order. `text` is the file itself, whose last comments name the fleets and surveys."""
    fields = _Fields(numbers)
    count = numbers.whole(Text("the number of years"), 2, 500)
    years = numbers.whole(Text("the first year")) + np.arange(count)
    ages = numbers.whole(Text("the number of ages"), 2, 200)
    fleets = numbers.whole(Text("the number of fleets"), 1, 100)
    blocks = numbers.whole(Text("the number of selectivity blocks"), 1, 1000)
    surveys = numbers.whole(Text("the number of surveys"), 0, 200)

    natural_mortality = fields.placed(numbers.positive(Text("natural mortality"), count, ages))
    fecundity = fields.whole(Text("the fecundity option"), 0, 1)
    spawning_time = float(numbers.fractions(Text("the time of spawning")))
    maturity = fields.non_negative(Text("maturity"), count, ages)
    matrices = numbers.whole(Text("the number of weight matrices"))
    weights = numbers.non_negative(Text("the weights"), matrices, count, ages)
    pointers = fields.whole(Text("the weight pointers"), 1, matrices, 2 * fleets + 4).values - 1

    assigned = fields.whole(Text("the selectivity block of each year"), 1, blocks, fleets, count)
    forms = fields.whole(Text("the selectivity options"), BY_AGE, DOUBLE_LOGISTIC, blocks)
    curves = fields.curves(Text("the fleets' selectivity"), forms, ages)
    fleet_ages = fields.age_ranges(Text("the fleets' ages"), ages, fleets)
    reported_ages = fields.age_ranges(Text("the ages of the average F"), ages, 1)[:, 0]
    reported_weighting = fields.whole(Text("the option for the average F"), 1, 3)
    adds_constants = fields.switch(Text("the switch for likelihood constants"))
    numbers.fractions(Text("release mortality"), fleets)  # of released fish, which are refused
    catch = fields.take(Text("the catches"), fleets, count, ages + 1)
    discards = fields.take(Text("the discards"), fleets, count, ages + 1)
    released = fields.placed(numbers.fractions(Text("the proportions released"), fleets, count, ages))

    units = fields.whole(Text("the surveys' units"), 1, 2, 2, surveys)
    survey_weights = fields.whole(Text("the surveys' weight pointers"), 1, matrices, surveys).values - 1
    months = fields.take(Text("the surveys' months"), surveys)
    links = fields.whole(Text("the surveys' links to fleets"), -1, fleets, surveys)
    forms = fields.whole(Text("the selectivity options"), BY_AGE, DOUBLE_LOGISTIC, surveys)
    survey_ages = fields.age_ranges(Text("the surveys' ages"), ages, surveys)
    fits_ages, used = fields.whole(Text("the surveys' switches"), 0, 1, 2, surveys).values == 1
    survey_curves = fields.curves(Text("the surveys' selectivity"), forms, ages)
    indices = fields.take(Text("the surveys' data"), surveys, count, ages + 4)

    phased = ("first_f", "f", "recruits", "first_numbers", "catchability", "drift", "scale", "steepness")
    phases = {name: fields.whole(Text("the phases"), -99, 99) for name in phased}
    recruit_cv = fields.take(Text("the CVs of recruitment"), count)
    lambdas, cvs, sizes = Text("the lambdas"), Text("the CVs"), Text("the effective sample sizes")
    index_emphasis, catch_emphasis = fields.non_negative(lambdas, surveys), fields.non_negative(lambdas, fleets)
    numbers.non_negative(lambdas, fleets)  # of discards, as is the second table of each pair below
    catch_cv = fields.take(cvs, 2, count, fleets)[0]
    sample_sizes = fields.take(sizes, 2, count, fleets)[0]

    def penalty(*shape: int) -> Field:
        found = fields.non_negative(lambdas, *shape)
        numbers.take(cvs, *shape)  # counts only with a lambda above 0, which is refused
        return found

    penalties = {"first_f": penalty(fleets), "f": penalty(fleets), "first_numbers": penalty()}
    penalties["recruits"] = fields.non_negative(lambdas)
    catchability_penalty = penalty(surveys)
    penalties |= {"drift": penalty(surveys), "steepness": penalty(), "scale": penalty()}

    starts = Text("the initial guesses")
    numbers.whole(Text("the option for the first year's numbers"), 1, 2)  # the centre of their penalty
    numbers.take(starts, ages + fleets)  # of the first numbers and F, which are always estimated here
    catchability = fields.take(starts, surveys)
    scale_is_recruits = fields.switch(Text("the stock-recruit flag"))
    scale, steepness = fields.take(starts), fields.take(starts)
    highest_f = float(numbers.positive(Text("the maximum F")))
    ignores_starts = fields.whole(Text("the switch to ignore guesses"), 0, 1)

    projects = fields.switch(Text("the switch for projections"))
    directed = fields.whole(Text("the flags for directed fleets"), 0, 1, fleets).values == 1
    last_projected = numbers.whole(Text("the last year of the projection"), 0)
    numbers.take(Text("the projection's table"), max(last_projected - int(years[-1]), 0), 5)
    runs_mcmc = fields.switch(Text("the switch for MCMC"))
    numbers.take(Text("the settings for MCMC and output"), 8)
    numbers.checked(Text("the test value"), lambda x: x == _CHECK_VALUE, Text("it must be -23456"))
    numbers.finish()

    names = _names(text, fleets, surveys)
    return Asap(
        years=years,
        ages=np.arange(1, ages + 1),
        natural_mortality=natural_mortality,
        fecundity=fecundity,
        spawning_time=spawning_time,
        maturity=maturity,
        weights=weights,
        spawning_weight=pointers[-2],
        january_weight=pointers[-1],
        curves=curves,
        reported_ages=reported_ages,
        reported_weighting=reported_weighting,
        fleets=[
            Fleet(
                name=names[at],
                blocks=assigned[at],
                age_range=fleet_ages[:, at],
                weight=pointers[2 * at],
                at_age=catch[at, :, :-1],
                catch=catch[at, :, -1],
                cv=catch_cv[:, at],
                sample_size=sample_sizes[:, at],
                emphasis=catch_emphasis[at],
                discards=discards[at, :, -1],
                released=released[at],
                directed=directed[at],
            )
            for at in range(fleets)
        ],
        surveys=[
            Survey(
                name=names[fleets + at],
                used=used[at],
                unit=units.values[0, at],
                unit_at_age=units[1, at],
                weight=survey_weights[at],
                month=months[at],
                fleet=links[at],
                curve=survey_curves[at],
                age_range=survey_ages[:, at],
                fits_ages=fits_ages[at],
                year=indices[at, :, 0],
                index=indices[at, :, 1],
                cv=indices[at, :, 2],
                at_age=indices[at, :, 3:-1],
                sample_size=indices[at, :, -1],
                emphasis=index_emphasis[at],
                catchability=catchability[at],
                catchability_penalty=catchability_penalty[at],
            )
            for at in range(surveys)
        ],
        phases=phases,
        penalties=penalties,
        recruit_cv=recruit_cv,
        scale=scale,
        scale_is_recruits=scale_is_recruits,
        steepness=steepness,
        highest_f=highest_f,
        ignores_starts=ignores_starts,
        adds_constants=adds_constants,
        projects=projects,
        runs_mcmc=runs_mcmc,
    )


def _names(text: str, fleets: int, surveys: int) -> list[str]:
    """Distinct names for the fleets and then the surveys: the file's own, if it has one for each."""
    plain = [f"fleet_{at + 1}" for at in range(fleets)] + [f"survey_{at + 1}" for at in range(surveys)]
    given = re.findall(r"^[ \t]*#\$(.*)", text, flags=re.MULTILINE)
    names: list[str] = []
    for own, fallback in zip(given if len(given) == len(plain) else plain, plain, strict=True):
        name = re.sub(r"\W+", "_", own.lower())[:40].strip("_") or fallback
        while name in names:
            name += f"_{len(names) + 1}"
        names.append(name)
    return names
