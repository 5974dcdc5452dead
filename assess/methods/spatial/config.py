"""The config of a spatial analysis."""

from typing import Annotated, Literal

from pydantic import Field

from assess.config.schema import Config, Positive, Section, TableSource

Estimator = Literal["classical", "robust", "standardised"]
Shape = Literal["spherical", "exponential", "gaussian"]
Weights = Literal["cressie", "distance"]
_SHAPES: tuple[Shape, ...] = ("spherical", "exponential", "gaussian")


class Cell(Section):
    """The cells whose count gives an area. All species and years share one grid."""

    east_km: Positive
    """The cell's side from west to east. Match the spacing of the samples in that direction."""
    north_km: Positive
    """The cell's side from south to north. Match the spacing of the samples in that direction."""


class Variogram(Section):
    """How the variogram is estimated and fitted."""

    estimator: Estimator = "classical"
    """Matheron's classical one, Cressie and Hawkins's robust one, or the classical one over each class's variance."""
    classes: Annotated[int, Field(ge=4, le=200)] = 15
    """The number of equal distance classes."""
    max_distance_km: Positive | None = None
    """The end of the last class. By default, a third of the diagonal of the box around the samples."""
    directions: list[Annotated[float, Field(ge=0, lt=180)]] = Field(default_factory=lambda: [0.0, 90.0])
    """Degrees clockwise from north, each within 22.5°. They are only shown: the fit uses all directions."""
    models: Annotated[list[Shape], Field(min_length=1)] = Field(default_factory=lambda: list(_SHAPES))
    """The models to fit. Kriging uses the one with the lowest mean squared error in cross-validation."""
    weights: Weights = "cressie"
    """Of a class's squared error: `cressie` is pairs/model², and `distance` is pairs/distance²."""


class Kriging(Section):
    """How the density is mapped."""

    neighbours: Annotated[int, Field(ge=3, le=500)] = 32
    """How many of the nearest samples each prediction uses."""
    step_km: Positive | None = None
    """The nodes' spacing, rounded so that they tile a cell. By default, the mean distance to the nearest sample."""


class SpatialConfig(Config):
    """Density maps, areas and overlaps from a survey."""

    survey: TableSource
    """One row for each sample and species, zeros included: `species`, `year`, `longitude`, `latitude`, `density`."""
    unit: str | None = None
    """The density's unit. It only labels the results, as in `t/km²`."""
    duplicates: Literal["refuse", "average"] = "refuse"
    """What to do with samples of one species and year that share a position."""
    cell: Cell
    """The cells whose count gives an area."""
    variogram: Variogram = Field(default_factory=Variogram)
    """How the variogram is estimated and fitted."""
    kriging: Kriging = Field(default_factory=Kriging)
    """How the density is mapped."""
    overlap: dict[str, list[str]] = Field(default_factory=dict)
    """Each predator's prey, as in `{hake: [hoki]}`. By default, every pair of species in both orders."""
