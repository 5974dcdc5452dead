"""Rules of thumb for a stock whose life history has not been measured. Lengths are in cm, and time in years.

It needs only the standard library, so a config can use it.
"""

import math
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import Field, model_validator

from assess.config.schema import Invalid, Positive, Section
from assess.core.text import Text

Estimator = Literal[
    "rikhter_efanov", "pauly", "taylor", "hoenig", "alverson_carney", "alagaraja", "hewitt_hoenig", "m_over_k"
]
MaturityRule = Literal["beverton_holt", "froese_binohlan"]
NEEDS: dict[Estimator, tuple[str, ...]] = {
    "rikhter_efanov": ("maturity_age",),
    "pauly": ("linf", "k", "temperature"),
    "taylor": ("k",),
    "hoenig": ("max_age",),
    "alverson_carney": ("k", "max_age"),
    "alagaraja": ("max_age",),
    "hewitt_hoenig": ("max_age",),
    "m_over_k": ("k",),
}
_HEWITT_HOENIG = 4.22  # M times the greatest age


class Relation(NamedTuple):
    """One estimate, as a row of a table."""

    quantity: str
    rule: str
    value: float
    unit: str


class Traits(Section):
    """What is known of a stock."""

    linf: Positive | None = None
    """Asymptotic length, in cm. By default the population's."""
    k: Annotated[float, Field(gt=0, le=20)] | None = None
    """Growth rate, per year. By default the population's."""
    t0: float = 0.0
    """The age at length 0."""
    temperature: Annotated[float, Field(gt=0, lt=45)] | None = None
    """Of the water, as a yearly mean in °C."""
    max_age: Annotated[float, Field(gt=0, le=300)] | None = None
    """The greatest age, in years."""
    maturity_age: Annotated[float, Field(gt=0, le=20)] | None = None
    """The age at which half are mature."""
    ratio: Positive = 1.5
    """M/k, for `m_over_k`."""

    @model_validator(mode="after")
    def _lives_past_birth(self) -> Self:
        if self.k and self.t0 + math.log(20) / self.k <= 0:
            raise Invalid(Text("With this t0, fish are fully grown at birth."), Text("Give t0 in years."), "t0")
        return self

    def lacks(self, estimator: Estimator) -> list[str]:
        """The traits that an estimator needs and does not have."""
        return [name for name in NEEDS[estimator] if getattr(self, name) is None]

    def natural_mortality(self, estimator: Estimator) -> float:
        """M per year."""
        linf, k, oldest = self.linf or math.nan, self.k or math.nan, self.max_age or math.nan
        warmth = (self.temperature or math.nan) ** 0.4634
        return {
            "rikhter_efanov": 1.521 * (self.maturity_age or math.nan) ** -0.72 - 0.155,
            "pauly": 10**-0.0066 * linf**-0.279 * k**0.6543 * warmth,
            "taylor": math.log(20) / (self.t0 + math.log(20) / k),  # 5 % live to reach 95 % of linf
            "hoenig": math.exp(1.46) * oldest**-1.01,
            "alverson_carney": 3 * k / math.expm1(min(0.38 * k * oldest, 700)),  # a cohort weighs most at 0.38 of it
            "alagaraja": math.log(100) / oldest,  # 1 % reach the greatest age
            "hewitt_hoenig": _HEWITT_HOENIG / oldest,
            "m_over_k": self.ratio * k,
        }[estimator]


class Empirical(Traits):
    """M as the mean of empirical estimators."""

    estimators: Annotated[list[Estimator], Field(min_length=1)]

    @model_validator(mode="after")
    def _has_what_they_need(self) -> Self:
        for estimator in self.estimators:
            for key in self.lacks(estimator):
                problem = Text("This key is missing, and {kind} needs it.", kind=estimator)
                raise Invalid(problem, Text("Add it."), key)
        return self

    @property
    def estimates(self) -> dict[str, float]:
        """M per year, by estimator."""
        return {estimator: self.natural_mortality(estimator) for estimator in self.estimators}

    @property
    def mean(self) -> float:
        """M per year."""
        return sum(self.estimates.values()) / len(self.estimates)


def maturity_length(linf: float, rule: MaturityRule) -> float:
    """The length at which half are mature: two thirds of linf, or Froese and Binohlan's (2000) regression."""
    return 2 / 3 * linf if rule == "beverton_holt" else 10**-0.0782 * linf**0.8979


def critical_length(linf: float, k: float, natural_mortality: float, b: float) -> float:
    """The length at which an unfished cohort weighs most, for a weight proportional to L^b."""
    return linf * b / (b + natural_mortality / k)


def relations(traits: Traits, natural_mortality: float | None = None, b: float = 3.0) -> list[Relation]:
    """All that can be estimated from these traits. Without an M, those that need one take the estimators' mean."""
    usable = [estimator for estimator in get_args(Estimator) if not traits.lacks(estimator)]
    rows = [Relation("natural_mortality", each, traits.natural_mortality(each), "per year") for each in usable]
    if rows:
        rows.append(Relation("natural_mortality", "mean", sum(row.value for row in rows) / len(rows), "per year"))
    natural = natural_mortality or (rows[-1].value if rows else None)
    if linf := traits.linf:
        rows += [
            Relation("maturity_length", rule, maturity_length(linf, rule), "cm") for rule in get_args(MaturityRule)
        ]
        if traits.k and natural:
            rows.append(Relation("critical_length", "beverton_holt", critical_length(linf, traits.k, natural, b), "cm"))
    if traits.k:
        rows.append(Relation("max_age", "taylor", traits.t0 + math.log(20) / traits.k, "years"))
    if natural:
        rows.append(Relation("max_age", "hewitt_hoenig", _HEWITT_HOENIG / natural, "years"))
    return rows
