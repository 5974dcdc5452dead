"""The config of an integrated model. Importing it does not import JAX."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.advice.config import Advice
from assess.config.legacy import Legacy
from assess.config.parameter import Estimate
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
from assess.config.timeline import Years
from assess.config.uncertainty import UncertainConfig
from assess.config.yaml_text import KeyPath
from assess.core.text import Text
from assess.diagnostics.config import Diagnose
from assess.methods.integrated.config.effects import check_effects
from assess.methods.integrated.config.population import Population
from assess.methods.integrated.config.raw import Calendar
from assess.methods.integrated.config.sampling import Fleet, Sampler, Survey, check_count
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


class IntegratedConfig(UncertainConfig):
    """An assessment by an integrated model."""

    years: Years
    population: Population
    fleets: Annotated[dict[Name, Fleet], Field(min_length=1)]
    surveys: dict[Name, Survey] = Field(default_factory=dict)
    assumed_catch: AssumedCatch | None = None
    """The last year's catch, in tonnes, while that year is not over. With a list, the first is the base case."""
    start_values: TableSource | None = None
    """A table of `name` and `start`, with names as in `fit/parameters`. It overrides the config's own start values."""
    fixed_values: TableSource | None = None
    """A table of `name` and `value`, in the same way. These parameters are held, and lose any prior."""
    likelihood: Likelihood = Field(default_factory=Likelihood)
    legacy: Legacy = Field(default_factory=Legacy)
    reweight: Literal["francis", "mcallister_ianelli", "mcallister_ianelli_geometric"] | None = None
    """Iterate the sample sizes of multinomial compositions by this method."""
    search: SearchSettings = Field(default_factory=SearchSettings)
    diagnose: Diagnose = Field(default_factory=Diagnose)
    advice: Advice = Field(default_factory=Advice)
    mse: Mse = Field(default_factory=Mse)

    @property
    def assumed_catches(self) -> list[float]:
        """None, one or several."""
        given = self.assumed_catch
        return [] if given is None else given if isinstance(given, list) else [given]

    @property
    def samplers(self) -> dict[str, Sampler]:
        """Fleets, then surveys."""
        return {**self.fleets, **self.surveys}

    @property
    def estimated_sigma(self) -> Estimate | None:
        """The setting of σ_R, if it is estimated."""
        sigma = self.population.recruitment.sigma
        return sigma if isinstance(sigma, Estimate) and not sigma.fixed else None

    @property
    def recruitment_sigmas(self) -> list[float]:
        """The sd of each step's recruitment deviation. It is NaN if it is estimated: see `Stock.sigma`."""
        sigma = self.population.recruitment.sigma
        return self.years.spread(sigma.fixed or float("nan") if isinstance(sigma, Estimate) else sigma)

    @property
    def first_sigma(self) -> float:
        """The sd of the first state's deviations, or NaN if they share an estimated σ_R."""
        return self.population.first_state.sigma or self.recruitment_sigmas[0]

    @property
    def pulses(self) -> tuple[float, ...]:
        """When each fleet takes its catch, or nothing if they fish all through the step."""
        return tuple(fleet.pulse for fleet in self.fleets.values() if fleet.pulse is not None)

    @property
    def months_ahead(self) -> int:
        """How far the model's years run ahead of the civil ones: 6 if its 2014 starts in July 2013."""
        return next((each.months_ahead for each in self._calendars().values() if each.year_starts), 0)

    @property
    def harvest_rules(self) -> dict[str, Rule]:
        """Those that `assess mse` tests, with their defaults."""
        return self.mse.rules_for(self.advice, self.surveys, in_year=bool(self.assumed_catches))

    def kinds_of_data(self) -> dict[str, list[str]]:
        """For each fleet and survey, which it has of "index", "lengths" and "ages"."""
        return {
            name: ["index"] * (name in self.surveys) + [*each.compositions()] for name, each in self.samplers.items()
        }

    def _calendars(self) -> dict[KeyPath, Calendar]:
        return {path: section for path, section in self.sections() if isinstance(section, Calendar)}

    def key_of(self, sampler: str) -> KeyPath:
        """Where a fleet or a survey is in the config."""
        return ("fleets" if sampler in self.fleets else "surveys", sampler)

    def tied_keys(self) -> dict[KeyPath, KeyPath]:
        """What was assumed or decided for one last year does not hold for the next."""
        given = {
            ("assumed_catch",): self.assumed_catches,
            ("advice", "adopted"): self.advice.adopted,
            ("advice", "recruitment", "last"): self.advice.recruitment.last,
        }
        return {key: ("years", "last") for key, value in given.items() if value}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in self.fleets.keys() & self.surveys.keys():
            problem = Text('A fleet is already called "{name}".', name=name)
            raise Invalid(problem, Text("Give the survey a name of its own."), "surveys", name)
        for name, sampler in self.samplers.items():
            with under(*self.key_of(name)):
                self._check_sampler(sampler)
        self._check_calendars()
        if self.pulses:
            self._check_pulses()
        multinomial = [
            each for sampler in self.samplers.values() for each in sampler.compositions().values() if not each.dirichlet
        ]
        if self.reweight and not multinomial:
            raise Invalid(Text("There is no multinomial composition to reweight."), Text("Remove it."), "reweight")
        with under("population", "recruitment", "sigma"):
            _ = self.recruitment_sigmas
        check_effects(self)
        with under("advice"):
            self.advice.check_years(self.years)
        with under("mse"):
            self.mse.check(self.years, self.advice, self.surveys, self.kinds_of_data())
        return self

    def _check_calendars(self) -> None:
        for path, calendar in self._calendars().items():
            if 12 % self.years.steps:
                problem = Text("Months cannot be shared among {steps} steps a year.", steps=self.years.steps)
                raise Invalid(problem, Text("Use one of: {names}.", names=[1, 2, 3, 4, 6, 12]), "years", "steps")
            if calendar.year_starts and calendar.months_ahead != self.months_ahead:
                problem = Text("Another data set has a different `year_starts` or `named_by`.")
                raise Invalid(problem, Text("Give them once. They hold for every data set."), *path, "year_starts")

    def _check_pulses(self) -> None:
        for name in (name for name, fleet in self.fleets.items() if fleet.pulse is None):
            problem = Text("Another fleet takes its catch in a pulse, so this one must too.")
            raise Invalid(problem, Text("Give every fleet a `pulse`, or none."), "fleets", name)
        for name in (
            name for name, survey in self.surveys.items() if survey.timing == "mean" or survey.reverse_survival
        ):
            problem = Text("This key does not go with `{form}`.", form="pulse")
            raise Invalid(
                problem, Text("Give the moment of the survey, as in `timing: 0.5`."), "surveys", name, "timing"
            )
        first = self.population.first_state
        if first.f is None and first.fishing != "none":
            problem = Text("With pulses, the first year's F follows from the first numbers, so it cannot set them.")
            fix = Text("Write `fishing: none` for an unfished start, or `f: {{}}` to estimate the earlier F.")
            raise Invalid(problem, fix, "population", "first_state")

    def _check_sampler(self, sampler: Sampler) -> None:
        for key, source in sampler.compositions().items():
            if source.samples and key != "lengths":
                raise Invalid(Text("Only lengths can be given as raw samples."), Text("Remove it."), key, "samples")
            by_month = source.samples and source.samples.raise_to in ("monthly_catch", "both")
            if by_month and not (isinstance(sampler, Fleet) and sampler.catch.monthly):
                problem = Text("There are no monthly landings to raise these samples to.")
                fix = Text("Give the fleet's catch by month, with `monthly:`, or choose another `raise_to`.")
                raise Invalid(problem, fix, key, "samples", "raise_to")
            estimated = not isinstance(source.theta, float) if source.dirichlet else self.reweight
            if estimated and source.provenance == "reconstructed":
                problem = Text(
                    "These data are reconstructed. They have no sampling noise, so no weight can be "
                    "estimated from them."
                )
                raise Invalid(
                    problem, Text("Use observed data, or remove `reweight` and `dirichlet_multinomial`."), key
                )
            if not getattr(self.population, key):
                problem = Text("The population has no {key} to fit these to.", key=key)
                raise Invalid(problem, Text("Give `population.{key}`, or remove this data set.", key=key), key)
        if other := sampler.selectivity.same_as:
            owners = [name for name, each in self.samplers.items() if not each.selectivity.same_as]
            if other not in owners:
                problem = Text('No fleet or survey called "{name}" has a selectivity of its own.', name=other)
                raise Invalid(problem, nearest(other, owners), "selectivity", "same_as")
        population, selectivity = self.population, sampler.selectivity
        population.check_bins(sampler.weight, "weight")
        for block, values in enumerate(selectivity.values or ()):
            with under("selectivity", "values"):
                check_count(values, len(population.classes), str(block))
        if not (population.ages and population.lengths) and (selectivity.by_length or sampler.growth_timing):
            problem = Text("This key needs a model with both ages and lengths.")
            raise Invalid(
                problem,
                Text("Remove it."),
                *(("selectivity", "by_length") if selectivity.by_length else ("growth_timing",)),
            )
        if isinstance(sampler, Fleet):
            if selectivity.by_length or sampler.growth_timing == "same":
                keys = ("selectivity", "by_length") if selectivity.by_length else ("growth_timing",)
                raise Invalid(Text("This is only for a survey."), Text("Remove it."), *keys)
            check_count(sampler.f, self.years.count, "f")
        for path, section in sampler.sections():
            for key, setting in section:
                with under(*path, key):
                    if key.endswith("blocks") and setting:
                        self.years.block_of_each_step(setting)
                    elif key in ("cv", "sample_size", "discard_rate", "timing", "growth_timing") and isinstance(
                        setting, dict
                    ):
                        self.years.spread(setting)
