"""The config of a CPUE standardisation."""

import re
import unicodedata
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from assess.config.schema import Config, Invalid, Name, NonNegative, Section, TableSource, nearest, under
from assess.core.text import Text
from assess.methods.cpue.formula import Term, parse_formula, variables_in

Family = Literal["delta_lognormal", "delta_gamma", "lognormal", "gamma", "tweedie"]
_RESERVED = ("catch", "cpue", "file_line", "intercept")


def level_name(text: str) -> str:
    """One spelling for a level: 01, 1 and 1.0 are the same, and so are the two ways to encode an accent."""
    whole = re.fullmatch(r"0*([0-9]+)(?:[.,]00?)?", text)
    return whole[1] if whole else unicodedata.normalize("NFC", text)


Level = Annotated[str, AfterValidator(level_name)]
Levels = Annotated[list[Level], Field(min_length=1)]


class Variable(Section):
    """How a variable is made from a column. With no entry, it is the column of its name, as a factor."""

    column: str | None = None
    """The column that it comes from. By default, the one with the variable's name."""
    groups: Annotated[dict[Level, Levels], Field(min_length=1)] | None = None
    """New levels, each with the column's values that it takes in. Records with other values are dropped."""
    cuts: Annotated[list[float], Field(min_length=1)] | None = None
    """Rising limits that cut a number into classes. A value at a limit is in the class below it."""
    numeric: bool = False
    """Whether it is a covariate with one slope, and not a factor."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.groups) + bool(self.cuts) + self.numeric > 1:
            raise Invalid(Text("A variable takes only one of `groups`, `cuts` and `numeric`."), Text("Keep only one."))
        if any(low >= high for low, high in pairwise(self.cuts or ())):
            raise Invalid(Text("The cuts do not rise."), Text("List them from the lowest to the highest."), "cuts")
        members = [value for values in (self.groups or {}).values() for value in values]
        if twice := [value for value in members if members.count(value) > 1]:
            raise Invalid(Text('"{value}" is listed twice.', value=twice[0]), Text("Keep only one."), "groups")
        return self


class Filter(Section):
    """Which records to keep, by one variable or column. A record with no value for it is always dropped."""

    min: float | None = None
    """The lowest number that is kept."""
    max: float | None = None
    """The highest number that is kept."""
    keep: Levels | None = None
    """The only levels that are kept."""
    drop: Levels | None = None
    """Levels that are dropped."""


class Index(Section):
    """How the fit becomes an index."""

    kind: Literal["marginal_mean", "reference_cell"] = "marginal_mean"
    """The mean prediction over all levels of the other factors, or the prediction at the first level of each."""
    weights: dict[str, dict[Level, NonNegative]] = Field(default_factory=dict)
    """For the marginal mean, a weight for every level of a factor, such as each zone's area. By default, equal."""
    at: dict[str, Level] = Field(default_factory=dict)
    """Variables to hold at one level or value. By default a covariate is held at its mean."""
    bias_correction: bool = True
    """Whether a lognormal prediction is the mean, exp(η + σ²/2), and not the median."""


class CpueConfig(Config):
    """A GLM of a logbook's catch rates."""

    logbook: TableSource
    """One row for each trip or set, with `year`, `catch` and the formula's variables."""
    blank_catch: Literal["zero", "drop"] | None = None
    """What a blank catch means: nothing was caught, or it is not known. Needed if there is one."""
    effort: str | None = None
    """The column to divide the catch by. With none, each record is one unit of effort."""
    variables: dict[Name, Variable] = Field(default_factory=dict)
    """Variables that are grouped, cut into classes, renamed or numeric."""
    filters: dict[str, Filter] = Field(default_factory=dict)
    """Conditions on variables or columns, applied in order."""
    formula: str
    """The terms, as in `year + month + zone + year:zone`. `a*b` is `a + b + a:b`."""
    family: Family = "delta_lognormal"
    """The distribution of the catch rate. `lognormal` and `gamma` use only the records with a catch."""
    power: Annotated[float, Field(ge=1.01, le=1.99)] | None = None
    """Fixes the power of the `tweedie` family, which is otherwise estimated."""
    index: Index = Field(default_factory=Index)
    """How the fit becomes an index."""

    @property
    def terms(self) -> list[Term]:
        """The formula's terms, in the order of the deviance table."""
        return parse_formula(self.formula)

    def variable(self, name: str) -> Variable:
        """A variable's settings, or the defaults."""
        return self.variables.get(name, Variable())

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        with under("formula"):
            names = variables_in(self.terms)
        for name in (name for name in names if name in _RESERVED):
            raise Invalid(Text('"{name}" cannot be a term.', name=name), Text("Remove it, or rename it."), "formula")
        if "year" in self.variables:
            fix = Text("Remove it. To name the year's header, use `columns:` beside `file:`.")
            raise Invalid(Text("The year is always a factor, as the file has it."), fix, "variables", "year")
        others = [name for name in names if name != "year"]
        for key, given in (("weights", self.index.weights), ("at", self.index.at)):
            for name in (name for name in given if name not in others):
                problem = Text('"{name}" is not one of the formula\'s variables besides the year.', name=name)
                raise Invalid(problem, nearest(name, others) if others else Text("Remove it."), "index", key, name)
        for name, weights in self.index.weights.items():
            if self.index.kind != "marginal_mean" or name in self.index.at or self.variable(name).numeric:
                problem = Text("Weights are only for a factor that the marginal mean averages over.")
                raise Invalid(problem, Text("Remove it."), "index", "weights", name)
            if not any(weights.values()):
                raise Invalid(Text("No weight is above 0."), Text("Give one that is."), "index", "weights", name)
        return self
