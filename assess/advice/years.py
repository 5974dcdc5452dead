"""How a config chooses some of the model's years."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Discriminator, Field, Tag

from assess.config.schema import Invalid, Section
from assess.config.timeline import Years
from assess.core.text import Text


class YearRange(Section):
    """Both ends count. One that is left out is the model's, so it follows a new milestone: `{}` is all years."""

    first: Annotated[int, Field(ge=1, le=9999)] | None = None
    last: Annotated[int, Field(ge=1, le=9999)] | None = None


class Recent(Section):
    """The model's last years, so that they follow a new milestone."""

    recent: Annotated[int, Field(ge=1, le=9999)]
    """How many."""


def _shape(value: Any) -> str:
    if isinstance(value, dict | Section):
        return "<recent>" if "recent" in dict(value) else "<mapping>"
    return "<list>"


if TYPE_CHECKING:
    ChosenYears = list[int] | YearRange | Recent
else:
    ChosenYears = Annotated[
        Annotated[list[int], Field(min_length=1), Tag("<list>")]
        | Annotated[YearRange, Tag("<mapping>")]
        | Annotated[Recent, Tag("<recent>")],
        Discriminator(_shape),
    ]


def chosen_years(setting: ChosenYears | None, years: Years) -> list[int]:
    """One by one."""
    if isinstance(setting, Recent):
        return list(range(years.last + 1 - setting.recent, years.last + 1))
    if isinstance(setting, YearRange):
        return list(range(setting.first or years.first, (setting.last or years.last) + 1))
    return setting or []


def check_chosen(setting: ChosenYears | None, years: Years) -> None:
    """Refuse a year that the model does not have, and a range with no years."""
    ends = [end for _, end in setting if end] if isinstance(setting, YearRange) else []
    for year in (*chosen_years(setting, years), *ends):
        years.index(year)
    if setting is not None and not chosen_years(setting, years):
        raise Invalid(Text("This has too few entries."), Text("Give at least {count}.", count=1))
