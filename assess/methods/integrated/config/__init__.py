"""The config of an integrated model. Importing it does not import JAX."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.advice.config import Advice
from assess.advice.projection_config import Averaged
from assess.advice.years import check_chosen
from assess.config.legacy import KnownError, Legacy
from assess.config.parameter import Estimate, Walking
from assess.config.schema import (
    Invalid,
    Name,
    NonNegative,
    Section,
    TableSource,
    either,
    nearest,
    under,
)
from assess.config.search import SearchSettings
from assess.config.timeline import Calendar, Years
from assess.config.uncertainty import UncertainConfig
from assess.config.yaml_text import KeyPath
from assess.core.text import Text
from assess.diagnostics.config import Diagnose
from assess.methods.integrated.config.by_age import check_by_age
from assess.methods.integrated.config.effects import check_effects
from assess.methods.integrated.config.own_mean import check_own_mean
from assess.methods.integrated.config.population import Population
from assess.methods.integrated.config.sampling import Fleet, Gear, Sample, Survey
from assess.methods.integrated.config.selectivity import Selectivity, check_count
from assess.methods.integrated.config.state_space import check_state_space
from assess.model.calendar import Calendar as Seasons
from assess.model.state import Fishing, Forms
from assess.mse.config import Mse, Rule

if TYPE_CHECKING:
    AssumedCatch = float | list[float]
else:
    AssumedCatch = either(scalar=NonNegative, sequence=Annotated[list[NonNegative], Field(min_length=1, max_length=50)])


class Likelihood(Section):
    """Settings for all data sets."""

    log_sd: Literal["exact", "cv"] = "exact"
    """The sd of a lognormal error: √ln(1 + cv²), or the cv itself."""
    composition_floor: Annotated[float, Field(ge=0, le=0.01)] = 1e-10
    """Added to each predicted proportion inside the logarithm."""
    whole: bool = False
    """Keep the parts that move nothing: ln σ of each series but the catch, and a composition's own constant."""
    without_log_sd: bool = False
    """Of those, leave out each ln σ after all."""
    soft_bounds: NonNegative = 0.0
    """The strength of a symmetric beta between the bounds of each estimated parameter of selectivity, retention and θ.
    About 0.001 keeps one that the data leave loose off its bounds."""
    constants: dict[str, float] = Field(default_factory=dict)
    """Added to the objective, each as the row NAME.constant, so that it equals another program's. They move nothing."""


class OtherResults(TableSource):
    """Another program's results, to set beside ours. Columns: quantity, time, estimate and se. A quantity is
    `objective`, `ssb`, the name of a reference point, or `catch` for the initial CBA's total."""

    program: str
    """Its name."""


class IntegratedSearch(SearchSettings):
    """The search for the best optimum."""

    abundance_first: bool = False
    """First fit only R0, the deviations, F and catchability, and start from there. It keeps curves that start well from
    being bent while the stock is still far off."""


class IntegratedConfig(UncertainConfig):
    """An assessment by an integrated model."""

    years: Years
    population: Population
    selectivities: dict[Name, Selectivity] = Field(default_factory=dict)
    """Curves that the blocks of fleets and surveys name in `curves`. Each has one block, and is constant in time."""
    fleets: Annotated[dict[Name, Fleet], Field(min_length=1)]
    surveys: dict[Name, Survey] = Field(default_factory=dict)
    ageing_error: TableSource | None = None
    """A table of `reading`, `age`, `mean` and `sd`: for each definition, the normal that a true age is read as. An
    unbiased mean is the age plus 0.5. With several definitions, each sample of ages names its own as `reading`.
    Columns `read_as` and `share`, in place of `mean` and `sd`, give the chance of each reading."""
    assumed_catch: AssumedCatch | None = None
    """The last year's catch, in tonnes, while that year is not over. With a list, the first is the base case."""
    start_values: TableSource | None = None
    """A table of `name` and `start`, with names as in `fit/parameters`. It overrides the config's own start values."""
    further_start: TableSource | None = None
    """A table like that, such as another program's estimates. The search also starts from there."""
    other_results: OtherResults | None = None
    fixed_values: TableSource | None = None
    """A table of `name` and `value`, in the same way. These parameters are held, and lose any prior."""
    likelihood: Likelihood = Field(default_factory=Likelihood)
    legacy: Legacy = Field(default_factory=Legacy)
    known_errors: dict[Name, KnownError] = Field(default_factory=dict)
    """Errors that this config keeps on purpose. `cba` warns of each, with what its mend is worth."""
    reweight: Literal["francis", "mcallister_ianelli", "mcallister_ianelli_geometric"] | None = None
    """Iterate the sample sizes of multinomial compositions by this method."""
    search: IntegratedSearch = Field(default_factory=IntegratedSearch)
    diagnose: Diagnose = Field(default_factory=Diagnose)
    advice: Advice = Field(default_factory=Advice)
    mse: Mse = Field(default_factory=Mse)

    @property
    def assumed_catches(self) -> list[float]:
        """None, one or several."""
        given = self.assumed_catch
        return [] if given is None else given if isinstance(given, list) else [given]

    @property
    def gears(self) -> dict[str, Gear]:
        """Fleets, then surveys."""
        return {**self.fleets, **self.surveys}

    @property
    def estimated_sigma(self) -> Estimate | None:
        """The setting of σ_R, if it is estimated."""
        sigma = self.population.recruitment.sigma
        return sigma if isinstance(sigma, Estimate) and not sigma.fixed else None

    @property
    def integrates_sigma(self) -> bool:
        """Whether the deviations are random effects with an estimated sd."""
        recruitment = self.population.recruitment
        return bool(self.estimated_sigma) and recruitment.integrated and not recruitment.own_mean

    @property
    def in_tonnes(self) -> bool:
        """Whether the catch of every fleet is."""
        return all(fleet.catch.measures == "biomass" for fleet in self.fleets.values())

    @property
    def keeps_log_sd(self) -> bool:
        """Whether the objective has ln σ where that moves nothing."""
        return self.likelihood.whole and not self.likelihood.without_log_sd

    @property
    def recruitment_sigmas(self) -> list[float]:
        """The sd of each recruitment's deviation. It is NaN if it is estimated: see `Stock.sigma`."""
        sigma = self.population.recruitment.sigma
        return self.recruit_years.spread(sigma.fixed or float("nan") if isinstance(sigma, Estimate) else sigma)

    @property
    def first_sigma(self) -> float:
        """The sd of the first state's deviations, or NaN if they share an estimated σ_R."""
        return self.population.first_state.sigma or self.recruitment_sigmas[0]

    def calendar(self, spawning: tuple[int, ...] | None = None) -> Seasons:
        """The year's cycle. With no `spawning_step`, fish spawn in these seasons, or else in all."""
        population, steps = self.population, self.years.steps
        if not population.spawning_step:
            return Seasons.even(steps, spawning)
        usual = 0 if population.ages and population.ages.first else population.spawning_step % steps
        even = Seasons.even(steps, (population.spawning_step - 1,), (population.recruitment.step or usual + 1) - 1)
        lengths = population.step_lengths
        return replace(even, durations=tuple(each / sum(lengths) for each in lengths)) if lengths else even

    def forms(self, spawning: tuple[int, ...] | None = None) -> Forms:
        """The choices that a step depends on."""
        fleets = tuple(
            Fishing(
                fleet.pulse,
                fleet.exact,
                fleet.catch.measures == "numbers",
                (fleet.tuning.rounds, fleet.tuning.highest, self.years.steps) if fleet.tuning else None,
            )
            for fleet in self.fleets.values()
        )
        form, ages = self.population.recruitment.form, self.population.ages
        lag, plus_group = max(self.lag, 1), not ages or ages.plus_group
        return Forms(self.calendar(spawning), fleets, "mean" if form == "walk" else form, lag, plus_group, not self.lag)

    @property
    def recruit_years(self) -> Years:
        """The years, with a step for each recruitment. Ages count these steps."""
        return self.years.model_copy(update={"steps": self.calendar().recruitments})

    @property
    def lag(self) -> int:
        """Steps from spawning to recruitment."""
        population, calendar = self.population, self.calendar()
        age = population.ages.first if population.ages else 0
        if population.recruitment.lag is not None:
            return population.recruitment.lag
        if calendar.recruiting is None:
            return max(age, 1)
        apart = age * calendar.steps + calendar.recruiting - calendar.spawning[0]
        return apart if apart > 0 else apart + calendar.steps

    @property
    def months_ahead(self) -> int:
        """How far the model's years run ahead of the civil ones: 6 if its 2014 starts in July 2013."""
        return next((each.months_ahead for each in self._calendars().values() if each.year_starts), 0)

    def harvest_rules(self, advice: Advice | None = None) -> dict[str, Rule]:
        """Those that `assess mse` tests, with their defaults from this advice, or else from the config's."""
        return self.mse.rules_for(advice or self.advice, self.surveys, in_year=bool(self.assumed_catches))

    def kinds_of_data(self) -> dict[str, list[str]]:
        """For each fleet and survey, the keys of its data sets other than the catch."""
        return {name: [key for key in each.datasets() if key != "catch"] for name, each in self.gears.items()}

    def _calendars(self) -> dict[KeyPath, Calendar]:
        return {path: section for path, section in self.sections() if isinstance(section, Calendar)}

    def key_of(self, gear: str) -> KeyPath:
        """Where a fleet or a survey is in the config."""
        return ("fleets" if gear in self.fleets else "surveys", gear)

    def owner_of(self, name: str, by_length: bool = False) -> str | None:
        """The gear whose settings give this one its curve, at the end of any `same_as`. None if they lead nowhere."""
        for _ in self.gears:
            if name not in self.gears:
                break
            own = self.gears[name].selectivity
            if by_length and own.by_length:
                other = own.by_length.same_as
            else:
                other = own.same_as if not by_length or own.same_as in self.fleets else None
            if other is None:
                return name
            name = other
        return None

    def sorted_by(self, gear: Gear) -> Fleet | None:
        """The fleet whose retention a gear has: itself, or the one whose selectivity a survey has."""
        fleet = gear if isinstance(gear, Fleet) else self.fleets.get(gear.selectivity.same_as or "")
        return fleet if fleet and fleet.retention is not None else None

    def tied_keys(self) -> dict[KeyPath, KeyPath]:
        """What was assumed or decided for one last year does not hold for the next."""
        given: dict[KeyPath, object] = {
            ("assumed_catch",): self.assumed_catches,
            ("advice", "adopted"): self.advice.adopted,
            ("advice", "recruitment", "last"): self.advice.recruitment.last,
        }
        given["advice", "adopted", "scenario"] = "scenario" in getattr(self.advice.adopted, "model_fields_set", ())
        for key in ("landed", "carried_over"):
            given["advice", "calendar_year", key] = getattr(self.advice.calendar_year, key, None)
        return {key: ("years", "last") for key, value in given.items() if value}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in self.fleets.keys() & self.surveys.keys():
            problem = Text('A fleet is already called "{name}".', name=name)
            raise Invalid(problem, Text("Give the survey a name of its own."), "surveys", name)
        for name, gear in self.gears.items():
            with under(*self.key_of(name)):
                self._check_gear(gear)
                with under("selectivity"):
                    gear.selectivity.check_classes(self.population.classes)
        self._check_named_curves()
        self._check_first_state()
        self._check_calendars()
        self._check_spawning()
        self._check_exact_catches()
        multinomial = [
            each for gear in self.gears.values() for each in gear.compositions().values() if not each.dirichlet
        ]
        if self.reweight and not multinomial:
            raise Invalid(Text("There is no multinomial composition to reweight."), Text("Remove it."), "reweight")
        with under("population", "recruitment", "sigma"):
            _ = self.recruitment_sigmas
        if self.legacy.projected_plus_group and not (self.population.ages and self.years.steps == 1):
            problem = Text("This key needs a model of ages with one step a year.")
            raise Invalid(problem, Text("Remove it."), "legacy", "projected_plus_group")
        check_state_space(self)
        check_own_mean(self)
        check_effects(self)
        check_by_age(self)
        with under("advice"):
            self.advice.check_years(self.years, self.recruit_years)
            with under("conditions"):
                self.advice.conditions.check(self.years, list(self.fleets), len(self.population.classes))
            with under("projected_conditions"):
                (self.advice.projected_conditions or Averaged()).check_averaged(self.years, list(self.fleets))
            with under("f"):
                check_chosen(None if isinstance(self.advice.f, float | str) else self.advice.f, self.years)
        with under("mse"):
            self.mse.check(self.recruit_years, self.advice, self.surveys, self.kinds_of_data())
        return self

    def _check_named_curves(self) -> None:
        used = {name for gear in self.gears.values() for name in gear.selectivity.curves or ()}
        for name, curve in self.selectivities.items():
            with under("selectivities", name):
                if name in self.gears or name not in used:
                    problem = Text(
                        "A curve needs a name of its own, and a fleet or a survey that lists it in `curves`."
                    )
                    raise Invalid(problem, Text("Rename it, list it, or remove it."))
                wrong: list[KeyPath] = [
                    (key,) for key in ("same_as", "blocks", "curves", "by_length") if getattr(curve, key)
                ]
                wrong += [path for path, each in curve.sections() if isinstance(each, Walking) and each.varies]
                wrong += [("form",)] if curve.form == "penalised" else []
                wrong += [("males",)] if curve.males and not self.population.males else []
                if wrong:
                    problem = Text("This key does not go with `{form}`.", form="selectivities")
                    raise Invalid(problem, Text("Remove it."), *wrong[0])
                for values in curve.values or ():
                    check_count(values, len(self.population.classes), "values")

    def _check_first_state(self) -> None:
        first, recruitment = self.population.first_state, self.population.recruitment
        with under("population", "recruitment", "biology_year"):
            self.years.index(recruitment.biology_year or self.years.first)
        if self.integrates_sigma and recruitment.emphasis != 1:
            problem = Text("An estimated `sigma` needs the deviations' whole density.")
            raise Invalid(problem, Text("Remove it."), "population", "recruitment", "emphasis")
        if self.legacy.log_expected_first_numbers and not first.prior:
            problem = Text("This key is missing, and {kind} needs it.", kind="`legacy.log_expected_first_numbers`")
            raise Invalid(problem, Text("Add it."), "population", "first_state", "prior")
        given = {"numbers": first.numbers, "recruits": first.recruits == "curve", "prior": first.prior}
        clashes = {
            "years.steps": self.years.steps > 1,
            "includes_recruits": first.includes_recruits,
            "recruit_scale": given["recruits"] and first.recruit_scale,
            "pulse, f: from_catch": given["recruits"] and any(fleet.exact for fleet in self.fleets.values()),
        }
        keys, forms = ([key for key, value in each.items() if value] for each in (given, clashes))
        if keys and forms:
            problem = Text("This key does not go with `{form}`.", form=forms[0])
            raise Invalid(problem, Text("Remove it."), "population", "first_state", keys[0])

    def _check_calendars(self) -> None:
        for path, calendar in self._calendars().items():
            if 12 % self.years.steps and calendar is not self.years:
                problem = Text("Months cannot be shared among {steps} steps a year.", steps=self.years.steps)
                raise Invalid(problem, Text("Use one of: {names}.", names=[1, 2, 3, 4, 6, 12]), "years", "steps")
            if calendar.year_starts and calendar.months_ahead != self.months_ahead:
                problem = Text("Another data set has a different `year_starts` or `named_by`.")
                raise Invalid(problem, Text("Give them once. They hold for every data set."), *path, "year_starts")

    def _check_spawning(self) -> None:
        population, steps = self.population, self.years.steps
        given = {("spawning_step",): population.spawning_step, ("recruitment", "step"): population.recruitment.step}
        if keys := next((keys for keys, step in given.items() if step and step > steps), None):
            problem = Text("The model's year has {steps} step(s).", steps=steps)
            raise Invalid(problem, Text("Count steps from 1, or change `years.steps`."), "population", *keys)
        if population.recruitment.step and not population.spawning_step:
            problem = Text("This key is missing, and {kind} needs it.", kind="`recruitment.step`")
            raise Invalid(problem, Text("Add it."), "population", "spawning_step")
        recruiting, first = self.calendar().recruiting, population.first_state
        clashes = {
            ("population", "first_state", "includes_recruits"): recruiting and first.includes_recruits,
            ("population", "first_state", "form"): recruiting and first.form == "cohorts",
            ("advice", "conditions", "period"): self.advice.conditions.period == "last_step",
            ("diagnose", "peel_by"): self.diagnose.peel_by == "step",
            ("legacy", "first_step_b0"): self.legacy.first_step_b0,
        }
        if recruiting is not None and (keys := next((keys for keys, clash in clashes.items() if clash), None)):
            raise Invalid(Text("This key does not go with `{form}`.", form="spawning_step"), Text("Remove it."), *keys)

    def _check_exact_catches(self) -> None:
        reversed_ = [name for name, survey in self.surveys.items() if survey.reverse_survival]
        if reversed_ and any(fleet.pulse is not None for fleet in self.fleets.values()):
            problem = Text("This key does not go with `{form}`.", form="pulse")
            raise Invalid(problem, Text("Remove it."), "surveys", reversed_[0], "reverse_survival")
        first = self.population.first_state
        own = first.f is not None or any(fleet.first_f is not None for fleet in self.fleets.values())
        if not own and first.fishing != "none" and any(fleet.exact for fleet in self.fleets.values()):
            problem = Text(
                "With an exact catch, the first year's F follows from the first numbers, so it cannot set them."
            )
            fix = Text("Write `fishing: none` for an unfished start, or `f: {{}}` to estimate the earlier F.")
            raise Invalid(problem, fix, "population", "first_state")

    def _check_gear(self, gear: Gear) -> None:
        for key, sample in gear.datasets().items():
            if isinstance(sample, Sample) and sample.fish and not self.sorted_by(gear):
                raise Invalid(Text("This key needs a fleet with `retention`."), Text("Remove it."), key, "fish")
        for key, source in gear.compositions().items():
            bins = key.removeprefix("discard_")
            if source.samples and key != "lengths":
                raise Invalid(Text("Only lengths can be given as raw samples."), Text("Remove it."), key, "samples")
            by_month = source.samples and source.samples.raise_to in ("monthly_catch", "both")
            if by_month and not (isinstance(gear, Fleet) and gear.catch.monthly):
                problem = Text("There are no monthly landings to raise these samples to.")
                fix = Text("Give the fleet's catch by month, with `monthly:`, or choose another `raise_to`.")
                raise Invalid(problem, fix, key, "samples", "raise_to")
            if source.samples and source.samples.catch_in == "numbers" and not self.population.by_length("weight"):
                problem = Text("This key does not go with `{form}`.", form="weight_by: age")
                raise Invalid(problem, Text("Write `catch_in: weight`."), key, "samples", "catch_in")
            estimated = not isinstance(source.theta, float) if source.dirichlet else self.reweight
            if estimated and source.provenance == "reconstructed":
                problem = Text(
                    "These data are reconstructed. They have no sampling noise, so no weight can be "
                    "estimated from them."
                )
                raise Invalid(
                    problem, Text("Use observed data, or remove `reweight` and `dirichlet_multinomial`."), key
                )
            if not getattr(self.population, bins):
                problem = Text("The population has no {key} to fit these to.", key=bins)
                raise Invalid(problem, Text("Give `population.{key}`, or remove this data set.", key=bins), key)
        for keys, curve in (
            (("selectivity",), gear.selectivity),
            (("selectivity", "by_length"), gear.selectivity.by_length),
        ):
            if curve and curve.same_as and not self.owner_of(curve.same_as, by_length=len(keys) > 1):
                owners = [name for name, each in self.gears.items() if not each.selectivity.same_as]
                problem = Text('No fleet or survey called "{name}" has a selectivity of its own.', name=curve.same_as)
                raise Invalid(problem, nearest(curve.same_as, owners), *keys, "same_as")
        population, selectivity = self.population, gear.selectivity
        for name in (name for name in selectivity.curves or () if name not in self.selectivities):
            problem = Text('There is no curve "{name}" under `selectivities`.', name=name)
            raise Invalid(problem, nearest(name, list(self.selectivities)), "selectivity", "curves")
        if (ages := getattr(gear, "counted_ages", None)) and not {ages.first, ages.last} <= set(population.age_classes):
            problem = Text("These are not ages of the model.")
            raise Invalid(problem, Text("Choose among `population.ages`."), "counted_ages")
        population.check_bins(gear.weight, "weight")
        for block, values in enumerate(selectivity.values or ()):
            with under("selectivity", "values"):
                check_count(values, len(population.classes), str(block))
        if not (population.ages and population.lengths) and (selectivity.by_length or gear.growth_timing):
            problem = Text("This key needs a model with both ages and lengths.")
            raise Invalid(
                problem,
                Text("Remove it."),
                *(("selectivity", "by_length") if selectivity.by_length else ("growth_timing",)),
            )
        if not population.males and (
            male := next((path for path, _ in gear.sections() if {"males", "sex_ratio"} & {*path}), None)
        ):
            raise Invalid(Text("The population has one sex."), Text("Give `population.males`, or remove it."), *male)
        if isinstance(gear, Fleet):
            if gear.growth_timing == "same":
                raise Invalid(Text("This is only for a survey."), Text("Remove it."), "growth_timing")
            for key in ("retention", "discard_mortality", "discard_weight"):
                population.check_bins(getattr(gear, key), key)
            check_count(gear.f, self.years.count, "f")
            for year in gear.f_penalty.years if gear.f_penalty else ():
                with under("f_penalty", "years"):
                    self.years.index(year)
        for path, section in gear.sections():
            for key, setting in section:
                with under(*path, key):
                    if key.endswith("blocks") and setting:
                        self.years.block_of_each_step(setting)
                    elif key in ("cv", "sample_size", "discard_rate", "timing", "growth_timing") and isinstance(
                        setting, dict
                    ):
                        self.years.spread(setting)
