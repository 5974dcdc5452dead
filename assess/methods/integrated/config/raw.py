"""Options of a data set whose file holds raw records: monthly landings, and samples of lengths or weights."""

from typing import Annotated, Literal

from pydantic import Field

from assess.config.schema import TableSource
from assess.config.timeline import Calendar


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
