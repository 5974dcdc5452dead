"""The parts of `advice:` that say how the stock is projected."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from assess.advice.years import ChosenYears, check_chosen
from assess.config.schema import (
    Fraction,
    Invalid,
    Name,
    NonNegative,
    Positive,
    Section,
    by_time,
    either,
    nearest,
    under,
)
from assess.config.timeline import Years
from assess.core.text import Text

Source = Literal["r0", "curve", "arima"]


if TYPE_CHECKING:
    Regime = int | Literal["last"]
    CatchWeights = list[float] | dict[str, list[float]]
else:
    Regime = either(scalar=Annotated[int, Field(ge=1)], word=Literal["last"])
    CatchWeights = either(sequence=list[NonNegative], mapping=dict[Name, list[NonNegative]])


class Recruits(Section):
    """A scenario of future recruitment. It has one of `years`, `regime` and `source`."""

    years: ChosenYears | None = None
    """As estimated in these years, step by step of the year: a list, `{first: 2000, last: 2018}`, `{first: 2013}` or
    `{recent: 5}`."""
    regime: Regime | None = None
    """As estimated in one regime, counting from 1, or in the `last`."""
    source: Source | None = None
    """R0, the stock-recruit curve, or the forecast of the autoregression."""
    draw: Literal["resample", "truncated_normal"] = "resample"
    """How a simulation draws from `years` or a `regime`: one of the values, or a normal within their range."""
    mean: Literal["arithmetic", "geometric"] = "arithmetic"
    """Which mean of those stands for them, where nothing is drawn."""
    factor: Annotated[float, Field(gt=0, le=10)] = 1.0
    """Multiplies the recruits."""
    next_as_fitted: bool = False
    """The first recruits follow the curve with their fitted deviation, if `deviation_years` gives them one."""
    throughout: bool = False
    """It holds in every projected year. By default, with nothing drawn, the curve takes over after the CBA's year."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(each is not None for each in (self.years, self.regime, self.source)) != 1:
            raise Invalid(
                Text("A scenario takes its recruits from one place."),
                Text("Give one of `years`, `regime` and `source`."),
            )
        if self.source and (keys := sorted({"draw", "mean"} & self.model_fields_set)):
            raise Invalid(Text("This key does not go with `{form}`.", form="source"), Text("Remove it."), keys[0])
        return self


class LastRecruitment(Section):
    """Replacements for the last recruitment, which the data barely see. They change the CBA, and not the status."""

    value: Positive | None = None
    """In millions."""
    next_catch: Positive | None = None
    """The catch of the step after the last, in tonnes, for a regression of recruits on the next step's catch."""
    use: Literal["value", "regression", "estimate"] | None = None
    """Which one the CBA takes. All are shown."""

    @model_validator(mode="after")
    def _has_what_it_uses(self) -> Self:
        if self.value and self.next_catch and not self.use:
            raise Invalid(
                Text("There are two replacements."), Text("Choose one with `use: value` or `use: regression`.")
            )
        if not {"value": self.value, "regression": self.next_catch, "estimate": self.value or self.next_catch}[
            self.source
        ]:
            raise Invalid(
                Text("The replacement to use is missing."), Text("Give `value`, or `next_catch` for the regression.")
            )
        return self

    @property
    def source(self) -> str:
        """The one to use."""
        return self.use or ("value" if self.value else "regression")


class RegimeSettings(Section):
    """Stretches of constant mean recruitment, by least squares."""

    breaks: Annotated[int, Field(ge=0, le=100)] | None = None
    """By default, the number with the lowest BIC."""
    shortest: Annotated[int, Field(ge=2)] = 4
    """The fewest steps in a regime."""


class ArimaSettings(Section):
    """An autoregression with a mean, whose season is the year."""

    order: Annotated[int, Field(ge=0, le=12)] = 1
    seasonal_order: Annotated[int, Field(ge=0, le=6)] = 0


class RecruitmentSeries(Section):
    """Analyses of the estimated recruitments."""

    since: float | None = None
    """The first time that they use. By default, the model's first."""
    last: LastRecruitment | None = None
    regimes: RegimeSettings | None = None
    arima: ArimaSettings | None = None

    @property
    def regime_settings(self) -> RegimeSettings:
        """With defaults."""
        return self.regimes or RegimeSettings()

    @property
    def arima_settings(self) -> ArimaSettings:
        """With defaults."""
        return self.arima or ArimaSettings()

    def first_step(self, years: Years) -> int:
        """The position of `since`."""
        return 0 if self.since is None else years.index(self.since)

    def check_years(self, years: Years, regimes: bool, arima: bool) -> None:
        """The series must be long enough for the analyses that are used."""
        with under("since"):
            count = years.count - self.first_step(years)
        segments, terms = self.regime_settings, self.arima_settings
        if arima and terms.seasonal_order and years.steps == 1:
            raise Invalid(
                Text("A model with one step a year has no seasons."),
                Text("Use `order` alone."),
                "arima",
                "seasonal_order",
            )
        needs = {
            "regimes": regimes * segments.shortest * ((segments.breaks or 0) + 1),
            "arima": arima * (2 * (terms.order + terms.seasonal_order * years.steps) + 3),
        }
        for key, needed in needs.items():
            if count < needed:
                problem = Text("It needs {needed} values, and has {count}.", needed=needed, count=count)
                raise Invalid(problem, Text("Ask for less, or start `since` earlier."), key)


class ProjectedWeights(Section):
    """Weights for future years alone. Reference points, and the last fitted year, keep their own."""

    years: ChosenYears | None = None
    """The means over these years."""
    stock: list[NonNegative] | None = None
    """Grams in each class at the start of a step. The weights of spawners change in proportion."""
    spawning: list[NonNegative] | None = None
    """The spawning output of one fish, maturity included, if it does not."""
    catch: CatchWeights | None = None
    """Grams in each class of the catch: one list, or one for each fleet by its name."""

    def lists(self) -> dict[tuple[str, ...], list[float]]:
        """Those that are given, by their keys."""
        of_catch = self.catch.items() if isinstance(self.catch, dict) else ()
        found: dict[tuple[str, ...], object] = {(key,): each for key, each in self if key != "years"}
        found |= {("catch", name): each for name, each in of_catch}
        return {keys: each for keys, each in found.items() if isinstance(each, list)}


class Averaged(Section):
    """The years whose biology and fishing are assumed."""

    biology_years: ChosenYears | None = None
    """Take M, weights and maturity as their means over these years: a list, `{first: 2015, last: 2019}`, `{recent: 5}`,
    or `{}` for all. By default they are the last year's, for B0 too."""
    selectivity_years: ChosenYears | None = None
    """The same for selectivity, and for the fleets' shares of F."""
    effort_years: ChosenYears | None = None
    """Other years for those shares."""
    effort: dict[Name, list[NonNegative]] | None = None
    """In place of them: each fleet's relative F, in each step of the year."""

    def check_averaged(self, years: Years, fleets: list[str]) -> None:
        """Refuse a year, a fleet or a step that the model does not have."""
        for key in ("biology_years", "selectivity_years", "effort_years"):
            with under(key):
                check_chosen(getattr(self, key), years)
        for fleet, values in (self.effort or {}).items():
            if fleet not in fleets:
                raise Invalid(Text('There is no fleet "{name}".', name=fleet), nearest(fleet, fleets), "effort", fleet)
            if len(values) != years.steps or not any(map(any, (self.effort or {}).values())):
                problem = Text("The model's year has {steps} step(s).", steps=years.steps)
                raise Invalid(problem, Text("Give a value for each, and one above 0 to some fleet."), "effort", fleet)


class Conditions(Averaged):
    """What reference points and projections take from the fit."""

    period: Literal["last_year", "last_step"] = "last_year"
    """Selectivity, weights and the fleets' shares of F are those of the whole year, or of its last step."""
    f_scale: Literal["reported", "peak"] = "reported"
    """F_target is on the scale of the reported F, or is the F of the class that is fished hardest."""
    catch_weight: Literal["fleet", "stock"] = "fleet"
    """The catch is weighed as each fleet's fitted catch is, or with the stock's weights at the start of the step."""
    counts: Literal["landed", "dead"] = "landed"
    """Where fleets discard: yields and catches are of the fish that are landed, or of all that die."""
    curve: Literal["fitted", "rebased"] = "fitted"
    """Reference points keep the fitted stock-recruit curve, or keep its R0 and steepness under the chosen biology."""
    projected_weights: ProjectedWeights | None = None
    seasons: Literal["even", "as_fitted"] = "even"
    """A fleet's F is spread evenly over the steps that are not `closed`, or as it was in the fit."""
    closed: dict[Name, list[Annotated[int, Field(ge=1)]]] = Field(default_factory=dict)
    """The steps of the year in which a fleet does not fish, as in `{purse_seine: [3]}`."""

    @property
    def uneven(self) -> bool:
        """Whether F differs between the steps of a year. F_target is then its mean over them."""
        return self.seasons == "as_fitted" or bool(self.closed)

    @model_validator(mode="after")
    def _one_rule_for_seasons(self) -> Self:
        if self.closed and self.seasons == "as_fitted":
            problem = Text("This key does not go with `{form}`.", form="seasons: as_fitted")
            raise Invalid(problem, Text("Remove it."), "closed")
        if self.uneven and self.period == "last_step":
            problem = Text("This key does not go with `{form}`.", form="period: last_step")
            raise Invalid(problem, Text("Remove it."), "closed" if self.closed else "seasons")
        return self

    def check(self, years: Years, fleets: list[str], classes: int) -> None:
        """Refuse a year, a fleet, a class or a step that the model does not have."""
        self.check_averaged(years, fleets)
        if weights := self.projected_weights:
            with under("projected_weights", "years"):
                check_chosen(weights.years, years)
            for keys, values in weights.lists().items():
                if keys[1:] and keys[1] not in fleets:
                    problem = Text('There is no fleet "{name}".', name=keys[1])
                    raise Invalid(problem, nearest(keys[1], fleets), "projected_weights", *keys)
                if len(values) != classes:
                    problem = Text("There are {count} values for {bins} bins.", count=len(values), bins=classes)
                    raise Invalid(problem, Text("Give one value for each bin."), "projected_weights", *keys)
        for fleet, steps in self.closed.items():
            if fleet not in fleets:
                raise Invalid(Text('There is no fleet "{name}".', name=fleet), nearest(fleet, fleets), "closed", fleet)
            if not set(steps) < set(range(1, years.steps + 1)):
                problem = Text("The model's year has {steps} step(s).", steps=years.steps)
                raise Invalid(problem, Text("Count steps from 1, and leave at least one open."), "closed", fleet)


if TYPE_CHECKING:
    Catches = float | list[float]
    Buffer = float | dict[float, float]
else:
    Catches = either(scalar=NonNegative, sequence=Annotated[list[NonNegative], Field(min_length=1)])
    Buffer = by_time(Annotated[float, Field(gt=0, le=2)])


class ControlRule(Section):
    """The CBA's F falls with the SSB of its year, which is taken as a fraction of B0."""

    full_above: Annotated[float, Field(gt=0, le=2)]
    none_below: NonNegative = 0.0
    lowest: Fraction = 0.0
    """The part of the F that is left at `none_below`. Under that, it falls in proportion to SSB."""
    lowers: Literal["f", "catch"] = "f"
    """Which of the two falls in a line between them. With `catch`, this is the 40-10 rule."""
    buffer: Buffer = 1.0
    """Multiplies the result: one value, or `{2025: 0.935, 2026: 0.93}`. The first also holds for earlier years."""
    buffer_on: Literal["f", "catch"] = "f"

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.none_below >= self.full_above:
            raise Invalid(Text("These must rise."), Text("Write `none_below` under `full_above`."), "none_below")
        return self

    def part(self, depletion: np.ndarray) -> np.ndarray:
        """What multiplies F, before the buffer."""
        ramp = (depletion - self.none_below) / (self.full_above - self.none_below)
        ramp = ramp * self.full_above / np.maximum(depletion, 1e-100) if self.lowers == "catch" else ramp
        above = np.where(depletion < self.full_above, self.lowest + (1 - self.lowest) * ramp, 1.0)
        return np.where(depletion < self.none_below, self.lowest * depletion / max(self.none_below, 1e-100), above)

    def buffer_in(self, year: int) -> float:
        """That of a year."""
        if not isinstance(self.buffer, dict):
            return self.buffer
        return self.buffer[max((each for each in self.buffer if each <= year), default=min(self.buffer))]


class Interim(Section):
    """The fishing of the years between the last fitted one and the CBA's. It has one of these keys."""

    last_f: Annotated[float, Field(ge=0, le=20)] | None = None
    """A multiple of the last fitted year's F."""
    catch: Catches | None = None
    """The total for each year, in tonnes. With a list, its last holds for any later years."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.last_f is None) == (self.catch is None):
            raise Invalid(Text("An action is one of two kinds."), Text("Give `last_f` or `catch`."))
        return self


class CalendarYear(Section):
    """The CBA is for January to December, and joins parts of two of the model's years. See `years.year_starts`."""

    shares: tuple[Fraction, Fraction]
    """The part of a model year's catch that is taken from January to its end, and from its start to December."""
    last_year_at: Literal["fitted", "target"] = "fitted"
    """The F of the last fitted year in the updated CBA."""
    landed: NonNegative | None = None
    """Tonnes that the last fitted year landed before January. The update then takes the rest of that year's catch, in
    place of the first share."""
    carried_over: NonNegative | None = None
    """Tonnes of the previous quota that may be fished this year. The update deducts them."""

    @model_validator(mode="after")
    def _some_catch(self) -> Self:
        if not any(self.shares):
            raise Invalid(Text("The shares add up to {total:.6g}.", total=0), Text("Make them add up to 1."), "shares")
        return self


class Action(Section):
    """A row of the decision table: a multiple of F_target, or a fixed catch."""

    f_multiplier: Annotated[float, Field(ge=0, le=20)] | None = None
    catch: NonNegative | None = None
    """The total for each year, in tonnes."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.f_multiplier is None) == (self.catch is None):
            raise Invalid(Text("An action is one of two kinds."), Text("Give `f_multiplier` or `catch`."))
        return self

    @property
    def label(self) -> str:
        """Its name in tables."""
        return f"{self.f_multiplier:g} x F_target" if self.catch is None else f"{self.catch:.0f} t"


class Simulation(Section):
    """Stochastic projections. `{}` asks for them, with these defaults."""

    draws: Annotated[int, Field(ge=100, le=1_000_000)] = 10_000
    uncertainty: Literal["fit_and_recruitment", "recruitment"] = "fit_and_recruitment"
    percentiles: Literal["annual", "sum_of_steps"] = "annual"
    """A percentile of the year's catch, or the sum of each step's, which is not a true percentile."""
    actions: Annotated[list[Action], Field(min_length=1, max_length=50)] = Field(
        default_factory=lambda: [Action(f_multiplier=each) for each in (0.5, 1.0, 1.5)]
    )

    @property
    def with_fit(self) -> bool:
        """Whether the fit is drawn too."""
        return self.uncertainty == "fit_and_recruitment"
