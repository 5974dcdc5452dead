"""The `mse:` section of a config. Importing it does not import JAX."""

from collections.abc import Collection, Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.advice.config import CURRENT, Advice, Percentile
from assess.advice.projection_config import Regime
from assess.advice.years import ChosenYears, check_chosen
from assess.config.schema import Fraction, Invalid, Name, OpenFraction, Section, nearest, under
from assess.config.timeline import Years
from assess.config.uncertainty import DRAWN_BY
from assess.core.text import Text

OWN_RULE = "own"
_MOST_YEARS_IN_ALL = 1_000_000  # a row each, which one sheet of a workbook can hold
_ASSESSED = {"percentile", "recruits", "f_multiplier", "knowledge"}
_KEYS = {
    "cba": _ASSESSED,
    "two_milestones": _ASSESSED | {"update", "update_at"},
    "ramp": _ASSESSED | {"closed_below", "full_above"},
    "index": {"survey", "recent", "earlier", "gain"},
}


class Rule(Section):
    """A harvest rule: how each year's quota is set."""

    form: Literal["cba", "two_milestones", "ramp", "index"] = "cba"
    """The initial CBA; that and its update; the initial CBA at an F that falls with SSB; or the trend of an index."""
    percentile: Percentile | None = None
    """Of the CBA. By default the adopted one, or else 50."""
    recruits: Name | None = None
    """Which of `advice.scenarios` the initial CBA assumes. By default the adopted one, or else the first."""
    f_multiplier: Annotated[float, Field(ge=0, le=20)] = 1.0
    """The CBA is the catch at this multiple of F_target."""
    knowledge: Literal["assessment", "perfect", "production", "catch_only"] = "assessment"
    """With `perfect` the rule is told the true stock, and nothing is refitted. The last two refit that simpler method,
    as `assess second-opinion` sets it up, in place of the config's own."""
    update: Literal["replace", "raise_only"] = "replace"
    """Whether the updated CBA replaces the initial one, or does so only if it is higher."""
    update_at: OpenFraction = 0.5
    """The fraction of the year that has passed at the update. That much of the initial quota is already landed."""
    closed_below: Fraction | None = None
    """The fraction of B0 at which a ramp's F is 0. By default, B_limit."""
    full_above: Annotated[float, Field(gt=0, le=2)] | None = None
    """The fraction of B0 from which a ramp's F is the whole F_target. By default, B_target."""
    survey: Name | None = None
    """The index to follow. It may be left out if there is only one."""
    recent: Annotated[int, Field(ge=1, le=20)] = 1
    """The quota changes by the mean of this many latest values of the index, over the mean of those `earlier`."""
    earlier: Annotated[int, Field(ge=1, le=20)] = 2
    gain: Annotated[float, Field(gt=0, le=5)] = 1.0
    """That ratio is raised to this power."""
    max_rise: Annotated[float, Field(ge=0, le=10)] | None = None
    """The most that a quota may rise from last year's, as a fraction of it."""
    max_cut: Fraction | None = None
    """The most that it may fall."""

    @model_validator(mode="after")
    def _keys_fit_form(self) -> Self:
        for key in sorted(self.model_fields_set - _KEYS[self.form] - {"form", "max_rise", "max_cut"}):
            raise Invalid(
                Text("This key does not go with `{form}`.", form=f"form: {self.form}"),
                Text("Remove one or the other. If it comes from a config that this one extends, set it to null."),
                key,
            )
        return self

    def completed(self, advice: Advice, surveys: Collection[str]) -> "Rule":
        """The rule with the defaults that come from the rest of the config."""
        adopted = advice.adopted
        chosen = adopted.scenario if adopted and adopted.scenario != CURRENT else next(iter(advice.scenarios), None)
        defaults = {
            "percentile": adopted.percentile if adopted else 50.0,
            "recruits": chosen,
            "closed_below": advice.limit_share,
            "full_above": advice.target_share,
            "survey": next(iter(surveys)) if len(surveys) == 1 else None,
        }
        unset = {key for key in _KEYS[self.form] if getattr(self, key) is None}
        return self.model_copy(update={key: defaults[key] for key in unset})

    def check(self, advice: Advice, surveys: Collection[str]) -> None:
        """Refuse a completed rule that names what the config does not have."""
        if self.recruits and self.recruits not in advice.scenarios:
            problem = Text('There is no scenario "{name}".', name=self.recruits)
            raise Invalid(problem, nearest(self.recruits, list(advice.scenarios)), "recruits")
        if self.form == "ramp" and (self.closed_below or 0.0) >= (self.full_above or 0.0):
            problem = Text(
                "The ramp closes at {low:g} of B0, which is not below its top, {high:g}.",
                low=self.closed_below,
                high=self.full_above,
            )
            raise Invalid(problem, Text("Lower `closed_below`, or raise `full_above`."))
        if self.form == "index":
            if not self.survey:
                problem = Text("This rule needs one survey to follow.")
                raise Invalid(problem, Text("Name one of the config's `surveys` in `survey`."))
            _require_survey(self.survey, surveys, "survey")


class FutureRecruits(Section):
    """The true log deviations from the stock-recruit curve. By default they are normal, with the model's last sigma."""

    years: ChosenYears | None = None
    """Resample the deviations of these years: a list, or `{first: 2013, last: 2019}`."""
    regime: Regime | None = None
    """Resample those of one regime of recruitment, counting from 1, or of the `last`."""
    sigma: Annotated[float, Field(ge=0, le=3)] | None = None
    """The sd of normal deviations."""
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    """Of normal deviations, from one step to the next."""
    factor: Annotated[float, Field(gt=0, le=10)] = 1.0
    """Multiplies the recruits. The true B0 stays as it was."""
    factor_from: Annotated[int, Field(ge=1, le=9999)] | None = None
    """The year in which `factor` starts. By default, the first one simulated."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in ("years", "regime", "sigma", "autocorrelation") if key in self.model_fields_set]
        if len(given) > 1 and given[0] in ("years", "regime"):
            raise Invalid(Text("This key does not go with `{form}`.", form=given[0]), Text("Remove it."), given[1])
        return self


class Scenario(Section):
    """What is true, and that the assessment is not told."""

    recruitment: FutureRecruits = Field(default_factory=FutureRecruits)
    m_factor: Annotated[float, Field(ge=0.2, le=5)] = 1.0
    """The true M is, and always was, this multiple of the assessment's. The true stock is refitted under it."""
    catchability_creep: dict[Name, Annotated[float, Field(ge=-0.5, le=0.5)]] = Field(default_factory=dict)
    """The fraction by which a survey's catchability grows each year, as in `{cpue: 0.02}`."""


class OperatingModel(Section):
    """Where the true stocks come from."""

    source: Literal["fit", "ensemble"] = Field(default="fit", alias="from")
    """This config's fit, or the cases of its `ensemble` in proportion to their weights."""
    parameters: Literal["estimate", "bootstrap", "posterior"] = "bootstrap"
    """Each replicate takes the estimates, or a draw of the parameters."""

    @property
    def stages(self) -> tuple[str, ...]:
        """The stage that makes those draws, if any."""
        return (DRAWN_BY[self.parameters],) if self.parameters in DRAWN_BY else ()


class Implementation(Section):
    """How the landings differ from the quota."""

    cv: Annotated[float, Field(ge=0, le=2)] = 0.1
    """Of a lognormal error with a mean of 1."""
    bias: Annotated[float, Field(gt=0, le=5)] = 1.0
    """The mean landings, as a multiple of the quota."""


class Monitoring(Section):
    """The future of one data set. What is left out is as in its past."""

    every: Annotated[int, Field(ge=0, le=20)] | None = None
    """Years from one sample to the next. With 0 there are no more."""
    lag: Annotated[int, Field(ge=0, le=120)] | None = None
    """How many of an assessment's last steps do not have these data yet."""
    error_factor: Annotated[float, Field(ge=0.01, le=20)] | None = None
    """The true sd, as a multiple of the one that the assessment is told."""


class Mse(Section):
    """The closed-loop test of harvest rules that `assess mse` makes."""

    replicates: Annotated[int, Field(ge=2, le=10_000)] = 100
    years: Annotated[int, Field(ge=2, le=100)] = 20
    """Simulated after the last fitted one."""
    rules: Annotated[dict[Name, Rule], Field(max_length=24)] = Field(default_factory=dict)
    """By default, the one that `advice` describes."""
    scenarios: Annotated[dict[Name, Scenario], Field(min_length=1, max_length=12)] = Field(
        default_factory=lambda: {"base": Scenario()}
    )
    """Every rule is tried in each. By default there is one, in which the fit is right."""
    operating_model: OperatingModel = Field(default_factory=OperatingModel)
    implementation: Implementation = Field(default_factory=Implementation)
    errors: Literal["fitted", "stated", "none"] = "fitted"
    """Of simulated data. With `fitted`, an index is as noisy as its residuals if they exceed its stated cv."""
    data: dict[Name, dict[Name, Monitoring]] = Field(default_factory=dict)
    """By fleet or survey, as in `{acoustic: {index: {every: 2}}}`."""
    fresh_starts: Annotated[int, Field(ge=0, le=1000)] = 1
    """A refit starts from the last one's best optima, and from this many noisy points."""

    def rules_for(self, advice: Advice, surveys: Collection[str], in_year: bool) -> dict[str, Rule]:
        """The completed rules. `in_year` says that the config's last year is not over, so its CBA can be updated."""
        own = Rule(form="two_milestones" if in_year and not advice.headline_ahead else "cba")
        return {name: rule.completed(advice, surveys) for name, rule in (self.rules or {OWN_RULE: own}).items()}

    def check(self, years: Years, advice: Advice, surveys: Collection[str], datasets: Mapping[str, list[str]]) -> None:
        """Refuse what does not fit the rest of the config. `datasets` has the kinds of data of each fleet or survey."""
        if (total := self.replicates * self.years * max(len(self.rules), 1) * len(self.scenarios)) > _MOST_YEARS_IN_ALL:
            problem = Text(
                "That makes {count:,} simulated years, and the limit is {limit:,}.",
                count=total,
                limit=_MOST_YEARS_IN_ALL,
            )
            raise Invalid(problem, Text("Ask for fewer replicates, years, rules or scenarios."))
        for name, rule in self.rules.items():
            with under("rules", name):
                rule.completed(advice, surveys).check(advice, surveys)
        for name, scenario in self.scenarios.items():
            with under("scenarios", name):
                self._check_scenario(scenario, years, surveys)
                with under("recruitment", "regime"):
                    advice.recruitment.check_years(years, regimes=bool(scenario.recruitment.regime), arima=False)
        for name, kinds in self.data.items():
            for kind in (kind for kind in kinds if kind not in datasets.get(name, ())):
                known = [f"{gear}.{each}" for gear, own in datasets.items() for each in own]
                problem = Text('There is no data set "{name}".', name=f"{name}.{kind}")
                raise Invalid(problem, nearest(f"{name}.{kind}", known), "data", name, kind)

    def _check_scenario(self, scenario: Scenario, years: Years, surveys: Collection[str]) -> None:
        with under("recruitment", "years"):
            check_chosen(scenario.recruitment.years, years)
        if (start := scenario.recruitment.factor_from) and start > years.last + self.years:
            problem = Text("The simulation ends in {year}, before this.", year=years.last + self.years)
            raise Invalid(problem, Text("Give an earlier year, or more `mse.years`."), "recruitment", "factor_from")
        for survey in scenario.catchability_creep:
            _require_survey(survey, surveys, "catchability_creep", survey)
        if scenario.m_factor != 1 and self.operating_model.parameters == "posterior":
            problem = Text(
                "The posterior was drawn under the assessment's M, so it does not fit the past under another."
            )
            fix = Text("Use `parameters: bootstrap`, or make that M a case of the `ensemble`.")
            raise Invalid(problem, fix, "m_factor")


def _require_survey(name: str, surveys: Collection[str], *keys: str) -> None:
    if name not in surveys:
        raise Invalid(Text('There is no survey "{name}".', name=name), nearest(name, list(surveys)), *keys)
