"""Options of a data set whose file holds raw records: monthly landings, and samples of lengths or weights."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.config.schema import Invalid, Section, TableSource
from assess.core.text import Text


class Calendar(Section):
    """How months make the model's years. What one data set says holds for all."""

    year_starts: Annotated[int, Field(ge=1, le=12)] | None = None
    """The first month of the model's year, such as 7 for a biological year from July. By default January."""
    named_by: Literal["start", "end"] | None = None
    """Whether July 2013 to June 2014 is the model's 2013 or its 2014."""

    @property
    def months_ahead(self) -> int:
        """How far the model's calendar runs ahead of the civil one."""
        late = (self.year_starts or 1) - 1
        return 12 - late if late and self.named_by == "end" else -late

    @model_validator(mode="after")
    def _year_has_a_name(self) -> Self:
        if ((self.year_starts or 1) > 1) != (self.named_by is not None):
            problem = Text("`named_by` goes with a year that starts after January, and such a year needs it.")
            fix = Text("Write `named_by: start` if July 2013 to June 2014 is 2013, or `named_by: end` if it is 2014.")
            raise Invalid(problem, fix, "named_by" if self.named_by else "year_starts")
        return self


class Monthly(Calendar):
    """Landings by month or by date, to be summed to the model's steps."""

    missing: Literal["error", "zero"] = "error"
    """What a month with no value is. Months after the last value are never taken as 0."""
    add_rows: bool = False
    """Add up rows of one month or date, such as those of several ports."""


class Samples(Calendar):
    """Measured fish, to be grouped in the model's steps and bins."""

    rows: Literal["bins", "fish"] = "bins"
    """Counts at each length, or a row for each fish."""
    raise_to: Literal["monthly_catch", "sample_catch", "both", "none"]
    """Weight each month by the fleet's `monthly` landings, each sample by its column `catch`, both, or neither."""
    catch_in: Literal["numbers", "weight"] = "numbers"
    """Whether a catch weighs by its fish, which is its tonnes over the sample's mean weight, or by its tonnes."""


class WeightSamples(Calendar):
    """Fish that were measured and weighed, to which a·L^b is fitted for each step."""

    fewest: Annotated[int, Field(ge=3)] = 30
    """A step with fewer fish takes the curve of all steps together."""


class WeightTable(TableSource):
    """Weights in grams, by length or age, and perhaps by year."""

    samples: WeightSamples | None = None
    """The file has a row for each fish, with its time, `length` and `weight`."""
