"""The parts of `advice:` that say how the stock is projected."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from assess.config.schema import Invalid, Name, NonNegative, Positive, Section, either, nearest, under
from assess.config.timeline import Years
from assess.core.text import Text

Source = Literal["r0", "curve", "arima"]


class YearRange(Section):
    """Both ends count."""

    first: Annotated[int, Field(ge=1, le=9999)]
    last: Annotated[int, Field(ge=1, le=9999)]


class Recent(Section):
    """The model's last years, so that they follow a new milestone."""

    recent: Annotated[int, Field(ge=1, le=9999)]
    """How many."""


def _shape_of_years(value: Any) -> str:
    if isinstance(value, dict | Section):
        return "<recent>" if "recent" in dict(value) else "<mapping>"
    return "<list>"


if TYPE_CHECKING:
    ChosenYears = list[int] | YearRange | Recent
    YearList = list[int] | YearRange
    Regime = int | Literal["last"]
else:
    ChosenYears = Annotated[
        Annotated[list[int], Field(min_length=1), Tag("<list>")]
        | Annotated[YearRange, Tag("<mapping>")]
        | Annotated[Recent, Tag("<recent>")],
        Discriminator(_shape_of_years),
    ]
    YearList = either(sequence=list[int], mapping=YearRange)
    Regime = either(scalar=Annotated[int, Field(ge=1)], word=Literal["last"])


def chosen_years(setting: ChosenYears | None, years: Years) -> list[int]:
    """One by one."""
    if isinstance(setting, Recent):
        return list(range(years.last + 1 - setting.recent, years.last + 1))
    return list(range(setting.first, setting.last + 1)) if isinstance(setting, YearRange) else setting or []


class Recruits(Section):
    """A scenario of future recruitment. It has one of `years`, `regime` and `source`."""

    years: YearList | None = None
    """As estimated in these years, step by step of the year: a list, or `{first: 2000, last: 2018}`."""
    regime: Regime | None = None
    """As estimated in one regime, counting from 1, or in the `last`."""
    source: Source | None = None
    """R0, the stock-recruit curve, or the forecast of the autoregression."""
    draw: Literal["resample", "truncated_normal"] = "resample"
    """How a simulation draws from `years` or a `regime`: one of the values, or a normal within their range."""
    factor: Annotated[float, Field(gt=0, le=10)] = 1.0
    """Multiplies the recruits."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(each is not None for each in (self.years, self.regime, self.source)) != 1:
            raise Invalid(
                Text("A scenario takes its recruits from one place."),
                Text("Give one of `years`, `regime` and `source`."),
            )
        if self.years is not None and not self.listed_years:
            raise Invalid(Text("This has too few entries."), Text("Give at least {count}.", count=1), "years")
        if self.source and "draw" in self.model_fields_set:
            raise Invalid(Text("This key does not go with `{form}`.", form="source"), Text("Remove it."), "draw")
        return self

    @property
    def listed_years(self) -> list[int]:
        """Its years, one by one."""
        return (
            list(range(self.years.first, self.years.last + 1))
            if isinstance(self.years, YearRange)
            else self.years or []
        )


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


class Conditions(Section):
    """What reference points and projections take from the fit."""

    period: Literal["last_year", "last_step"] = "last_year"
    """Selectivity, weights and the fleets' shares of F are those of the whole year, or of its last step."""
    f_scale: Literal["reported", "peak"] = "reported"
    """F_target is on the scale of the reported F, or is the F of the class that is fished hardest."""
    catch_weight: Literal["fleet", "stock"] = "fleet"
    """The catch is weighed as each fleet's fitted catch is, or with the stock's weights at the start of the step."""
    biology_years: ChosenYears | None = None
    """Take M, weights and maturity as their means over these years: a list, `{first: 2015, last: 2019}` or
    `{recent: 5}`. By default they are the last year's, for B0 too."""
    selectivity_years: ChosenYears | None = None
    """The same for selectivity, and for the fleets' shares of F."""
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

    def check(self, years: Years, fleets: list[str]) -> None:
        """Refuse a year, a fleet or a step that the model does not have."""
        for key in ("biology_years", "selectivity_years"):
            if (setting := getattr(self, key)) and not chosen_years(setting, years):
                raise Invalid(Text("This has too few entries."), Text("Give at least {count}.", count=1), key)
            for year in chosen_years(setting, years):
                with under(key):
                    years.index(year)
        for fleet, steps in self.closed.items():
            if fleet not in fleets:
                raise Invalid(Text('There is no fleet "{name}".', name=fleet), nearest(fleet, fleets), "closed", fleet)
            if not set(steps) < set(range(1, years.steps + 1)):
                problem = Text("The model's year has {steps} step(s).", steps=years.steps)
                raise Invalid(problem, Text("Count steps from 1, and leave at least one open."), "closed", fleet)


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
