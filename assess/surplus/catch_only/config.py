"""The config of a catch-only assessment."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.config.schema import Invalid, OpenFraction, Section, TableSource
from assess.core.text import Text
from assess.diagnostics.config import Diagnose
from assess.surplus.config import BiomassConfig
from assess.surplus.priors import DepletionRange, Range, RateBelief

HIGHEST_YEARLY_R = 2.0  # beyond it, a Schaefer stock in yearly steps never settles


class Middle(Section):
    """B/K in a year between the first and the last."""

    year: int
    range: DepletionRange


class Depletion(Section):
    """What is believed of B/K at the start of a year. Every value in a range is as likely."""

    first: DepletionRange | None = None
    """`cmsy` needs it. The other forms start from K: `zhou` always, and `ocom` by default."""
    middle: Middle | None = None
    """Not for `zhou`."""
    last: DepletionRange
    """The status follows from this range almost alone."""


class ZhouLegacy(Section):
    """Known errors of IFOP's run of Zhou's method, kept to give its table of the CBA."""

    median_biomass: bool = False
    """Project every path from the median last biomass, which leaves its uncertainty out of the CBA."""
    projection_depletion: OpenFraction | None = None
    """Take the K and r of that projection from another run, whose last B/K may be as high as this."""


class Peels(Diagnose):
    """The checks of a catch-only assessment. Only the keys of the peels apply."""

    checks: Annotated[list[Literal["retrospective"]], Field(min_length=1)] = Field(default=["retrospective"])  # type: ignore[assignment]
    """There are no data for any other."""


class CatchOnlyConfig(BiomassConfig):
    """An assessment from catches and priors alone."""

    form: Literal["cmsy", "zhou", "ocom"] = "cmsy"
    """Random paths that survive; IFOP's grid of K and depletion; or K solved for draws of r and depletion."""
    catch: TableSource
    """Columns: year, and catch in tonnes."""
    r: RateBelief
    """Per year. `zhou` takes its range as hard limits."""
    carrying_capacity: Range | None = None
    """For `cmsy`: the range of K, in tonnes. By default it follows from the largest catch and r."""
    depletion: Depletion
    draws: Annotated[int, Field(ge=1000, le=200_000)] = 20_000
    """Pairs of r and K for `cmsy`, paths for `zhou`, and pairs of r and depletion for `ocom`."""
    legacy: ZhouLegacy = Field(default_factory=ZhouLegacy)
    diagnose: Peels = Field(default_factory=Peels)

    @model_validator(mode="after")
    def _keys_fit_form(self) -> Self:
        unused: dict[tuple[str, ...], object] = {
            ("legacy", key): value for key, value in self.legacy if self.form != "zhou"
        }
        unused[("carrying_capacity",)] = self.form != "cmsy" and self.carrying_capacity
        unused |= {
            ("depletion", key): self.form == "zhou" and getattr(self.depletion, key) for key in ("first", "middle")
        }
        if keys := next((keys for keys, value in unused.items() if value), None):
            raise Invalid(
                Text("This key does not go with `{form}`.", form=f"form: {self.form}"), Text("Remove it."), *keys
            )
        if self.form == "cmsy" and not self.depletion.first:
            problem = Text("This key is missing, and {kind} needs it.", kind="`form: cmsy`")
            raise Invalid(problem, Text("Add it."), "depletion", "first")
        if self.r.centre >= HIGHEST_YEARLY_R:
            problem = Text(
                "With an r of {highest:g} or more, a stock in yearly steps never settles.", highest=HIGHEST_YEARLY_R
            )
            raise Invalid(problem, Text("Lower it, or use `method: production` in continuous time."), "r")
        return self
