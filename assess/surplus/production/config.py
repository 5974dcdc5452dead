"""The config of a production model. Importing it does not import JAX."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.config.schema import Fraction, Invalid, Name, NonNegative, Section, TableSource, either
from assess.config.search import SearchSettings
from assess.config.uncertainty import SampleSettings, UncertainConfig
from assess.core.text import Text
from assess.diagnostics.config import Diagnose, Family, Profile
from assess.surplus.config import BiomassConfig
from assess.surplus.priors import Believed, Quantity, Range, Rate, Scale

if TYPE_CHECKING:
    Timing = float | Literal["mean"]
    Shape = Quantity | Literal["schaefer", "fox"]
else:
    Timing = either(scalar=Fraction, word=Literal["mean"])
    Shape = either(scalar=Annotated[float, Field(ge=0.05, le=20)], mapping=Believed, word=Literal["schaefer", "fox"])


class Observed(Section):
    """Data whose error is estimated."""

    error_sd: Scale | None = None
    """The log sd of that error."""
    error_ratio: Quantity | None = None
    """In its place, its ratio to the process error's sd for an index (SPiCT's α), or to `f_sd` for the catch (β)."""

    @model_validator(mode="after")
    def _one_error(self) -> Self:
        if self.error_sd is not None and self.error_ratio is not None:
            raise Invalid(
                Text("This key does not go with `{form}`.", form="error_sd"), Text("Remove it."), "error_ratio"
            )
        return self


class YearlyCatch(TableSource, Observed):
    """Columns: year, and catch in tonnes. A catch of 0 is a closed fishery. In yearly steps it is exact."""


class YearlyIndex(TableSource):
    """Columns: year, index, and any of timing and either cv or log_sd. An empty index, or 0, is no observation."""

    cv: Annotated[float, Field(gt=0, lt=5)] | None = None
    """A known error of every value, in place of a column. The estimated error adds to it."""


class Abundance(Observed):
    """A survey or a CPUE. Its index is proportional to the biomass."""

    index: YearlyIndex
    timing: Timing | None = None
    """The fraction of the year that has passed, or `mean` for the year's mean. By default the file's column, or else
    `mean`."""
    catchability: Scale | None = None
    added_log_sd: NonNegative | None = None
    """A further known error, as in JABBA. By default 0, or in yearly steps 0.1 for an index with no cv."""


class Biomass(Section):
    """The stock. A key that is left out takes SPiCT's default in continuous time, and JABBA's in yearly steps."""

    carrying_capacity: Quantity | None = None
    """K, in tonnes."""
    r: Rate | None = None
    """Per year. F_MSY is r over the shape."""
    shape: Shape | None = None
    """Pella and Tomlinson's n: 2 for `schaefer`, and 1 for `fox`."""
    msy_at: Annotated[float, Field(ge=0.05, le=0.85)] | None = None
    """In its place, B_MSY/K."""
    first_depletion: Quantity | None = None
    """B/K at the start of the first year."""
    process_sd: Scale | None = None
    """The log sd of the biomass's random change in a year."""
    process_sd_before_index: Annotated[float, Field(ge=0.001, le=1)] | None = None
    """In yearly steps: its fixed value before the first year with an index."""
    depletion_within: Range | None = None
    """In yearly steps: soft bounds on B/K. By default 0.02 to 1.3."""
    impaired_below: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    """In yearly steps: under this B/K, production and F_target fall in proportion to the stock."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.shape is not None and self.msy_at is not None:
            raise Invalid(Text("This key does not go with `{form}`.", form="shape"), Text("Remove it."), "msy_at")
        return self


class FewStarts(SearchSettings):
    """The search for the best optimum."""

    starts: Annotated[int, Field(ge=1, le=10_000)] = 4
    """The first comes from the config and the data, and the others add noise to it."""


class ProductionSample(SampleSettings):
    """The posterior, for `assess sample`."""

    draws: Annotated[int, Field(ge=50, le=50_000)] = 1000
    """For each chain, after its warm-up."""
    acceptance: Annotated[float, Field(ge=0.5, le=0.999)] = 0.85
    """The step is tuned to this mean acceptance. A higher one is slower, and has fewer divergences."""


class ProductionDiagnose(Diagnose):
    """The checks of a fit."""

    checks: Annotated[list[Family], Field(min_length=1)] = Field(
        default=["residuals", "retrospective", "hindcast", "profile", "leave_out", "priors", "jitter"]
    )
    """Which to run. `--only` overrides it."""
    starts: Annotated[int, Field(ge=0, le=1000)] = 1
    """Noisy starts for each peel, besides the base fit's optima. Other refits take a share of this."""
    profile: Profile = Field(default=Profile(points=10))


class ProductionConfig(BiomassConfig, UncertainConfig):
    """An assessment from catches and indices."""

    time: Literal["continuous", "yearly"] = "continuous"
    """As in SPiCT, where F is a random walk and the catch has an error; or as in JABBA, where the catch is exact."""
    steps: Annotated[int, Field(ge=2, le=32)] = 16
    """In continuous time: the steps of a year."""
    catch: YearlyCatch
    surveys: Annotated[dict[Name, Abundance], Field(min_length=1, max_length=30)]
    population: Biomass = Field(default_factory=Biomass)
    f_sd: Scale | None = None
    """In continuous time: the log sd of F's random change in a year."""
    reference_points: Literal["stochastic", "deterministic"] | None = None
    """Whether MSY is lowered for process error. By default it is in continuous time."""
    uncertainty: Literal["delta", "posterior", "ensemble"] = "delta"
    """Where `status` and `cba` take their errors and percentiles from. `--uncertainty` overrides it."""
    sample: ProductionSample = Field(default_factory=ProductionSample)
    search: FewStarts = Field(default_factory=FewStarts)
    diagnose: ProductionDiagnose = Field(default_factory=ProductionDiagnose)

    @property
    def substeps(self) -> int | None:
        """`steps`, or None in yearly steps."""
        return self.steps if self.time == "continuous" else None

    @model_validator(mode="after")
    def _keys_fit_time(self) -> Self:
        unused = ["steps", "f_sd", "catch.error_sd", "catch.error_ratio"]
        if self.substeps:
            unused = [f"population.{key}" for key in ("process_sd_before_index", "depletion_within", "impaired_below")]
        self.refuse_keys(unused, Text("This key does not go with `{form}`.", form=f"time: {self.time}"))
        no_bootstrap = Text("A production model has no bootstrap."), Text("Use the posterior.")
        if "bootstrap" in self.model_fields_set:
            raise Invalid(*no_bootstrap, "bootstrap")
        if self.ensemble and self.ensemble.within == "bootstrap":
            raise Invalid(*no_bootstrap, "ensemble", "within")
        if "catch" in self.surveys:
            raise Invalid(Text('"{name}" cannot be a name.', name="catch"), Text("Rename it."), "surveys", "catch")
        return self
