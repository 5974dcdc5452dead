"""Reads the fields of an ASAP 3 input file, each number with its line. It does not judge the model that they state."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.number_file import NumberFile

BY_AGE, LOGISTIC, DOUBLE_LOGISTIC = 1, 2, 3
EQUILIBRIUM, GUESSES = 1, 2  # the centre of the penalty on the first numbers
THOUSAND = 1000
OFFSET = 1e-5  # tonnes that ASAP adds to a catch or to discards inside their logarithm
SMALLEST_SHARE = 1e-15  # of a predicted proportion
HIGHEST_CV = 5  # the config's own limit
CHECK_VALUE = -23456
_MISSING_CV = 100.0  # what ASAP takes for a CV of 0 or less


@dataclass(frozen=True)
class Field:
    """Numbers, and the line of each."""

    values: np.ndarray
    lines: np.ndarray

    def __getitem__(self, part: Any) -> "Field":
        return Field(self.values[part], self.lines[part])


@dataclass(frozen=True)
class Penalty:
    """A lognormal term: its lambda and its CV."""

    emphasis: Field
    cv: Field

    def __getitem__(self, part: Any) -> "Penalty":
        return Penalty(self.emphasis[part], self.cv[part])

    @property
    def filled_cv(self) -> np.ndarray:
        """As ASAP takes it."""
        return np.where(self.cv.values > 0, self.cv.values, _MISSING_CV)

    @property
    def sd(self) -> np.ndarray:
        """Of the logarithm."""
        return np.sqrt(np.log1p(self.filled_cv**2))

    @property
    def log_sd(self) -> float | None:
        """The sd that gives the same term with no lambda, unless that is 0."""
        return float(self.sd / np.sqrt(self.emphasis.values)) if self.emphasis.values else None

    def prior(self, median: Any) -> dict[str, Any] | None:
        """The same, as a config's."""
        return {"median": median, "log_sd": self.log_sd} if self.log_sd else None


@dataclass(frozen=True)
class Curve:
    """A selectivity. Its arrays are (parameter,): one for each age, two for a logistic, four for a double one."""

    form: Field
    start: Field
    estimated: np.ndarray
    penalty: Penalty


@dataclass(frozen=True)
class Sample:
    """A catch, its discards or an index, with its ages."""

    total: Field  # (year,)
    error: Penalty  # one lambda, and a CV for each year
    at_age: Field  # (year, age)
    size: Field  # (year,)
    ages: np.ndarray  # (age,) whether it counts
    weight: int  # which matrix, from 0

    @property
    def seen(self) -> np.ndarray:
        """(year,)."""
        return self.total.values > 0

    @property
    def counts(self) -> np.ndarray:
        """(year, age) ASAP uses a year's ages only if it has a total too."""
        return np.maximum(self.at_age.values, 0) * self.ages * self.seen[:, None]

    @property
    def proportions(self) -> np.ndarray:
        """(year, age) all 0 in a year with none."""
        sums = self.counts.sum(axis=1, keepdims=True)
        return self.counts / np.where(sums > 0, sums, 1.0)


@dataclass(frozen=True)
class Fleet:
    """A fleet's data and settings."""

    name: str
    blocks: Field  # (year,) the number of its selectivity, from 1
    age_range: Field  # (2,)
    catch: Sample
    discards: Sample  # those that die
    released: Field  # (year, age)
    release_mortality: float
    first_f: Field
    first_f_penalty: Penalty
    f_penalty: Penalty  # on its yearly changes
    directed: bool


@dataclass(frozen=True)
class Survey:
    """A survey's data and settings."""

    name: str
    used: bool
    weighed: bool  # its index is of biomass
    ages_weighed: bool
    month: Field
    fleet: Field  # the number of the fleet whose selectivity it has, if above 0
    curve: Curve
    age_range: Field
    fits_ages: bool
    year: Field  # (year,)
    index: Sample
    catchability: Field
    catchability_penalty: Penalty
    drift_penalty: Penalty

    @property
    def ages(self) -> np.ndarray:
        """(age,) whether the survey counts it."""
        return self.index.ages

    @property
    def whole_year(self) -> bool:
        """Whether it sees the year's mean numbers."""
        return bool(self.month.values == -1)


@dataclass(frozen=True)
class Asap:
    """A whole file."""

    years: np.ndarray
    ages: np.ndarray
    natural_mortality: np.ndarray  # (year, age)
    gives_fecundity: bool  # `maturity` holds eggs per fish
    spawning_time: float
    maturity: Field  # (year, age)
    weights: np.ndarray  # (matrix, year, age) kg
    spawning_weight: int
    january_weight: int
    curves: list[Curve]  # the fleets' blocks
    reported_ages: Field  # (2,)
    reported_weighting: int  # 1 for none, 2 by numbers, 3 by biomass
    fleets: list[Fleet]
    surveys: list[Survey]
    phases: dict[str, Field]
    penalties: dict[str, Penalty]  # under the name of their parameter's phase
    first_centre: Field
    first_numbers: Field  # (age,)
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

    def penalises(self, parameter: str) -> bool:
        """ASAP applies a penalty only to a parameter that it estimates."""
        return self.estimates(parameter) and bool(self.penalties[parameter].emphasis.values > 0)

    @property
    def fitted_surveys(self) -> list[Survey]:
        """Those that are switched on, and have an index."""
        return [survey for survey in self.surveys if survey.used and survey.index.seen.any()]

    @property
    def log_terms(self) -> dict[str, float]:
        """The lambdas of the sums of logarithms that ASAP adds as if they were constants, by their `legacy` keys."""
        asked = {
            "log_expected_recruits": ("recruits", self.adds_constants),
            "log_expected_first_numbers": ("first_numbers", self.first_centre.values == EQUILIBRIUM),
        }
        return {
            key: float(self.penalties[name].emphasis.values)
            for key, (name, added) in asked.items()
            if added and self.penalises(name)
        }

    def selected(self, fleet: Fleet) -> np.ndarray:
        """(year, age) false where its selectivity is fixed at 0."""
        everyone = np.ones(len(self.ages), dtype=bool)
        curves = (self.curves[block - 1] for block in fleet.blocks.values)
        return np.array([c.estimated | (c.start.values > 0) if c.form.values == BY_AGE else everyone for c in curves])

    def discarded(self, fleet: Fleet) -> np.ndarray:
        """(year, age) where ASAP predicts any dead discards."""
        released = (fleet.released.values * fleet.release_mortality > 0) & fleet.catch.seen[:, None]
        return released & fleet.discards.ages & self.selected(fleet)

    def discard_years(self, fleet: Fleet) -> np.ndarray:
        """(year,) those whose total is compared with a prediction. Under a lambda, a total of 0 is one too."""
        return self.discarded(fleet).any(axis=1) & (fleet.discards.seen | (fleet.discards.error.emphasis.values > 0))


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
        return self.in_range(self.take(what, *shape), what, lowest, highest)

    def in_range(self, found: Field, what: Text, lowest: int, highest: int, used: Any = True) -> Field:
        """The numbers just taken, as whole ones. Those that are not `used` may be anything, and become the lowest."""
        rule = Text("it must be a whole number from {lowest} to {highest}", lowest=lowest, highest=highest)
        good = (found.values % 1 == 0) & (found.values >= lowest) & (found.values <= highest)
        self.require(found, good | ~np.asarray(used), what, rule)
        return Field(np.where(good, found.values, lowest).astype(int), found.lines)

    def require(self, found: Field, good: np.ndarray, what: Text, rule: Text) -> None:
        for value, line in zip(np.extract(~good, found.values), np.extract(~good, found.lines), strict=True):
            raise AssessError(
                Text("{value} cannot be right for {what}: {rule}.", value=f"{value:g}", what=what, rule=rule),
                Text("Correct it. If it belongs to another field, a number is missing or extra somewhere above."),
                Place(self.numbers.name, int(line)),
            )

    def switch(self, what: Text) -> bool:
        return bool(self.numbers.take(what) == 1)  # to ASAP, any other value is off

    def placed(self, values: np.ndarray) -> Field:
        """The numbers just taken."""
        end = self.numbers.position
        return Field(values, np.reshape(self.numbers.lines[end - values.size : end], values.shape))

    def age_ranges(self, found: Field, what: Text, ages: int, used: Any = True) -> Field:
        """(2, count) all the first ages, and then all the last."""
        ranges = self.in_range(found, what, 1, ages, used)
        in_order = (ranges.values[1] >= ranges.values[0]) | ~np.asarray(used)
        self.require(ranges[1], in_order, what, Text("the last age is below the first"))
        return ranges

    def curves(self, what: Text, forms: Field, ages: int) -> list[Curve]:
        """Each has rows for all three forms, and only those of its own form count."""
        table = self.take(what, len(forms.values), ages + 6, 4)
        rows = {BY_AGE: slice(ages), LOGISTIC: slice(ages, ages + 2), DOUBLE_LOGISTIC: slice(ages + 2, None)}
        own = [table[at, rows[form]] for at, form in enumerate(forms.values)]
        return [
            Curve(forms[at], each[:, 0], each.values[:, 1] >= 1, Penalty(each[:, 2], each[:, 3]))
            for at, each in enumerate(own)
        ]


def read(numbers: NumberFile, text: str) -> Asap:
    """Read every field, in ASAP's order. `text` is the file itself, whose last lines name the fleets and surveys."""
    fields = _Fields(numbers)
    count = numbers.whole(Text("the number of years"), 2, 500)
    years = numbers.whole(Text("the first year"), 1, 9000) + np.arange(count)
    ages = numbers.whole(Text("the number of ages"), 2, 200)
    fleets = numbers.whole(Text("the number of fleets"), 1, 100)
    blocks = numbers.whole(Text("the number of selectivity blocks"), 1, 1000)
    surveys = numbers.whole(Text("the number of surveys"), 0, 200)

    natural_mortality = numbers.positive(Text("natural mortality"), count, ages)
    gives_fecundity = fields.switch(Text("the fecundity option"))
    spawning_time = float(numbers.fractions(Text("the time of spawning")))
    maturity = fields.non_negative(Text("maturity"), count, ages)
    matrices = numbers.whole(Text("the number of weight matrices"))
    weights = numbers.non_negative(Text("the weights"), matrices, count, ages)
    pointers = fields.whole(Text("the weight pointers"), 1, matrices, 2 * fleets + 4).values - 1

    assigned = fields.whole(Text("the selectivity block of each year"), 1, blocks, fleets, count)
    forms = fields.whole(Text("the selectivity options"), BY_AGE, DOUBLE_LOGISTIC, blocks)
    curves = fields.curves(Text("the fleets' selectivity"), forms, ages)
    what = Text("the fleets' ages")
    fleet_ages = fields.age_ranges(fields.take(what, 2, fleets), what, ages)
    what = Text("the ages of the average F")
    reported_ages = fields.age_ranges(fields.take(what, 2, 1), what, ages)[:, 0]
    reported_weighting = numbers.whole(Text("the option for the average F"), 1, 3)
    adds_constants = fields.switch(Text("the switch for likelihood constants"))
    release_mortality = numbers.fractions(Text("release mortality"), fleets)
    removals = (
        fields.take(Text("the catches"), fleets, count, ages + 1),
        fields.take(Text("the discards"), fleets, count, ages + 1),
    )
    released = fields.placed(numbers.fractions(Text("the proportions released"), fleets, count, ages))

    weighed = numbers.take(Text("the surveys' units"), 2, surveys) == 1  # any other unit is numbers
    survey_weights = fields.whole(Text("the surveys' weight pointers"), 1, matrices, surveys).values - 1
    months = fields.take(Text("the surveys' months"), surveys)
    of_links, of_forms, of_ages = (
        Text("the surveys' links to fleets"),
        Text("the selectivity options"),
        Text("the surveys' ages"),
    )
    links, forms, survey_ages = (
        fields.take(of_links, surveys),
        fields.take(of_forms, surveys),
        fields.take(of_ages, 2, surveys),
    )
    fits_ages = numbers.take(Text("the surveys' switches"), surveys) == 1
    used = fields.whole(Text("the surveys' switches"), 0, 1, surveys).values == 1
    links = fields.in_range(links, of_links, 0, fleets, used & (links.values > 0))
    forms = fields.in_range(forms, of_forms, BY_AGE, DOUBLE_LOGISTIC, used & (links.values == 0))
    survey_ages = fields.age_ranges(survey_ages, of_ages, ages, used)
    survey_curves = fields.curves(Text("the surveys' selectivity"), forms, ages)
    indices = fields.take(Text("the surveys' data"), surveys, count, ages + 4)

    phased = ("first_f", "f", "recruits", "first_numbers", "catchability", "drift", "scale", "steepness")
    phases = {name: fields.whole(Text("the phases"), -9999, 9999) for name in phased}
    recruit_cv = fields.take(Text("the CVs of recruitment"), count)
    lambdas, cvs = Text("the lambdas"), Text("the CVs")
    index_emphasis = fields.non_negative(lambdas, surveys)
    removal_emphasis = fields.non_negative(lambdas, 2, fleets)  # of catches and then of discards, as are the next two
    removal_cv = fields.take(cvs, 2, count, fleets)
    sample_sizes = fields.take(Text("the effective sample sizes"), 2, count, fleets)

    def penalty(*shape: int) -> Penalty:
        return Penalty(fields.non_negative(lambdas, *shape), fields.take(cvs, *shape))

    first_f_penalty, f_penalty, penalties = penalty(fleets), penalty(fleets), {"first_numbers": penalty()}
    penalties["recruits"] = Penalty(fields.non_negative(lambdas), recruit_cv)
    catchability_penalty, drift_penalty = penalty(surveys), penalty(surveys)
    penalties |= {"steepness": penalty(), "scale": penalty()}

    starts = Text("the initial guesses")
    first_centre = fields.take(Text("the option for the first year's numbers"))
    first_numbers, first_f, catchability = (fields.take(starts, size) for size in (ages, fleets, surveys))
    scale_is_recruits = fields.switch(Text("the stock-recruit flag"))
    scale, steepness = fields.take(starts), fields.take(starts)
    highest_f = float(numbers.positive(Text("the maximum F")))
    ignores_starts = fields.take(Text("the switch to ignore guesses"))

    projects = fields.switch(Text("the switch for projections"))
    directed = numbers.take(Text("the flags for directed fleets"), fleets) == 1
    last_projected = int(fields.whole(Text("the last year of the projection"), -9999, 9999).values)
    numbers.take(Text("the projection's table"), max(last_projected - int(years[-1]), 0), 5)
    runs_mcmc = fields.switch(Text("the switch for MCMC"))
    numbers.take(Text("the settings for MCMC and output"), 8)
    numbers.checked(Text("the test value"), lambda x: x == CHECK_VALUE, Text("it must be -23456"))
    names = _names(text, numbers.lines[numbers.position - 1], fleets, surveys)  # ASAP reads nothing after it

    def removal(kind: int, at: int) -> Sample:
        rows, error = removals[kind][at], Penalty(removal_emphasis[kind, at], removal_cv[kind, :, at])
        counted = within(fleet_ages[:, at], ages)
        return Sample(rows[:, -1], error, rows[:, :-1], sample_sizes[kind, :, at], counted, pointers[2 * at + kind])

    def index(at: int) -> Sample:
        rows, counted = indices[at], within(survey_ages[:, at], ages)
        error = Penalty(index_emphasis[at], rows[:, 2])
        return Sample(rows[:, 1], error, rows[:, 3:-1], rows[:, -1], counted, survey_weights[at])

    return Asap(
        years=years,
        ages=np.arange(1, ages + 1),
        natural_mortality=natural_mortality,
        gives_fecundity=gives_fecundity,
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
                catch=removal(0, at),
                discards=removal(1, at),
                released=released[at],
                release_mortality=release_mortality[at],
                first_f=first_f[at],
                first_f_penalty=first_f_penalty[at],
                f_penalty=f_penalty[at],
                directed=directed[at],
            )
            for at in range(fleets)
        ],
        surveys=[
            Survey(
                name=names[fleets + at],
                used=used[at],
                weighed=weighed[0, at],
                ages_weighed=weighed[1, at],
                month=months[at],
                fleet=links[at],
                curve=survey_curves[at],
                age_range=survey_ages[:, at],
                fits_ages=fits_ages[at],
                year=indices[at, :, 0],
                index=index(at),
                catchability=catchability[at],
                catchability_penalty=catchability_penalty[at],
                drift_penalty=drift_penalty[at],
            )
            for at in range(surveys)
        ],
        phases=phases,
        penalties=penalties,
        first_centre=first_centre,
        first_numbers=first_numbers,
        scale=scale,
        scale_is_recruits=scale_is_recruits,
        steepness=steepness,
        highest_f=highest_f,
        ignores_starts=ignores_starts,
        adds_constants=adds_constants,
        projects=projects,
        runs_mcmc=runs_mcmc,
    )


def _names(text: str, last_line: int, fleets: int, surveys: int) -> list[str]:
    """Distinct names for the fleets and then the surveys: the file's own, if it has one for each."""
    plain = [f"fleet_{at + 1}" for at in range(fleets)] + [f"survey_{at + 1}" for at in range(surveys)]
    given = re.findall(r"^[ \t]*#\$(.*)", text, flags=re.MULTILINE)
    given = given or [name for line in text.split("\n")[last_line:] if (name := line.partition("#")[0].strip())]
    names: list[str] = []
    for own, fallback in zip(given if len(given) == len(plain) else plain, plain, strict=True):
        name = re.sub(r"\W+", "_", own.lower())[:40].strip("_") or fallback
        while name in names:
            name += f"_{len(names) + 1}"
        names.append(name)
    return names
