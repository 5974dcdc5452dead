"""A model's years, and the steps within them. A time is a decimal year: the start of a step."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.config.schema import Invalid, Section
from assess.core.text import Text

_MOST_STEPS = 5000


def time_label(time: float) -> str:
    """2014 or 2014.5."""
    return f"{time:.3f}".rstrip("0").rstrip(".")


class Calendar(Section):
    """How months make the model's years. What `years` or one data set says holds for all."""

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


class Years(Calendar):
    """The span of the model."""

    first: Annotated[int, Field(ge=1, le=9999)]
    last: Annotated[int, Field(ge=1, le=9999)]
    steps: Annotated[int, Field(ge=1, le=12)] = 1
    """Time steps in a year: 2 for half-years."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last <= self.first:
            raise Invalid(
                Text("The last year is not after the first."), Text("A model needs two years or more."), "last"
            )
        if self.count > _MOST_STEPS:
            problem = Text(
                "That makes {count:,} time steps, and the limit is {limit:,}.", count=self.count, limit=_MOST_STEPS
            )
            raise Invalid(problem, Text("Check the first and the last year."))
        return self

    @property
    def count(self) -> int:
        """The number of time steps."""
        return (self.last - self.first + 1) * self.steps

    @property
    def times(self) -> list[float]:
        """The time of each step."""
        return [self.first + index / self.steps for index in range(self.count)]

    def label(self, year: float) -> str:
        """2022, or 2021/22 for a year that does not start in January."""
        start = int(year) - (self.named_by == "end")
        return f"{start}/{(start + 1) % 100:02d}" if self.named_by else str(start)

    def index(self, time: float) -> int:
        """The position of a time. Two decimals are enough to name a step, as in 2014.33."""
        position = (time - self.first) * self.steps
        if not -0.5 <= position < self.count - 0.5 and not self.first <= time < self.last + 1:
            raise Invalid(
                Text(
                    "{time} is outside the model's years, {first} to {last}.",
                    time=time_label(time),
                    first=self.first,
                    last=self.last,
                ),
                Text("Correct or remove it, or change `years` in the config."),
            )
        if abs(position - round(position)) > 0.006 * self.steps or round(position) == self.count:
            raise Invalid(
                Text("{time} is not the start of one of the model's steps.", time=time_label(time)),
                Text("Use times such as {times}.", times=[time_label(t) for t in self.times[: self.steps + 1]]),
            )
        return round(position)

    def block_of_each_step(self, starts: Iterable[float]) -> list[int]:
        """For blocks that start at these times, the block of each step."""
        firsts = [self.index(start) for start in starts]
        if firsts[:1] != [0] or firsts != sorted(set(firsts)):
            raise Invalid(
                Text("Blocks must start in {first}, the model's first year, and rise from there.", first=self.first),
                Text("List the first time of each block, in order."),
            )
        return [sum(first <= step for first in firsts) - 1 for step in range(self.count)]

    def spread(self, setting: float | Mapping[float, float]) -> list[float]:
        """For each step, the value of a setting that is one number, or changes at given times."""
        if not isinstance(setting, Mapping):
            return [setting] * self.count
        starts = sorted(setting)
        return [setting[starts[block]] for block in self.block_of_each_step(starts)]
