"""The config of a diet study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.config.schema import Config, Invalid, Name, NonNegative, Positive, Provenance, Section, TableSource, nearest
from assess.core.text import Text

OTHER = "other"  # the prey that stands for all food that is not a listed species
Age = Annotated[int, Field(ge=0, le=200)]


class Species(Section):
    """A stock's ages and growth."""

    first_age: Age
    """The stock's first age. Younger prey count as other food."""
    last_age: Age
    """The plus group."""
    linf: Positive
    """Von Bertalanffy's asymptotic length, in cm."""
    k: Positive
    """Von Bertalanffy's growth rate, per year."""
    t0: float
    """The age at a length of 0, in years."""
    a: Positive
    """The factor of weight = a·length^b, in grams and cm."""
    b: Annotated[float, Field(ge=1, le=5)]
    """The power of weight = a·length^b."""
    provenance: Provenance = "observed"
    """Where these values come from. `reconstructed` or `simulated` makes the run illustrative."""

    @model_validator(mode="after")
    def _has_ages(self) -> Self:
        if self.last_age < self.first_age:
            raise Invalid(Text("The last age is below the first."), Text("Correct the ages."), "last_age")
        if self.t0 >= self.first_age:
            problem = Text("With this t0, fish of the first age have no length.")
            raise Invalid(problem, Text("Check its sign, or raise `first_age`."), "t0")
        return self


class Indices(Section):
    """How the diet indices are made."""

    frequency: Literal["stomachs", "occurrences"] = "stomachs"
    """What a prey's occurrences are divided by: the stomachs with food, or the sum of all prey's occurrences."""
    bootstrap: Annotated[int, Field(ge=100, le=100_000)] = 1000
    """How many times the stomachs are resampled for the 95 % intervals. Totals have no intervals."""


class Ration(Section):
    """A yearly ration from growth, with a conversion efficiency of 0.3 − 0.2·age/`maturity_age`."""

    maturity_age: Positive
    """The age at which the efficiency has fallen to 0.1."""
    floor: Annotated[float, Field(ge=0, le=0.3)] = 0.1
    """The lowest efficiency. With 0 it keeps falling, and the ration soars."""
    last_age: Age | None = None
    """The last age that is computed. Older ages repeat its ration. By default, all are computed."""
    provenance: Provenance = "observed"
    """Where these values come from. `reconstructed` or `simulated` makes the run illustrative."""


class PreyPreference(Section):
    """Ursin's curve for one prey species."""

    mean: float
    """The mean of ln(predator weight/prey weight)."""
    sd: Positive
    """Its standard deviation."""
    weight: Positive = 1.0
    """The height of the curve, against the predator's other prey."""


class Preference(Section):
    """What one predator eats, by size."""

    prey: Annotated[dict[Name, PreyPreference], Field(min_length=1)]
    """A curve for each prey species."""
    other: NonNegative
    """The weight of other food, on the scale of the curves' heights."""
    provenance: Provenance = "observed"
    """Where these values come from. `reconstructed` or `simulated` makes the run illustrative."""


class DietConfig(Config):
    """Diet indices, rations and stomach contents by age."""

    records: TableSource | None = None
    """One row for each stomach and prey: `predator`, `stomach`, `prey`, `number`, `weight_g`, and any lengths."""
    totals: TableSource | None = None
    """In place of records, one row for each predator and prey, with `weight_g`, `number` and `occurrences`."""
    species: dict[Name, Species] = Field(default_factory=dict)
    """The stocks that have ages, as predators or as prey."""
    other_prey: list[str] = Field(default_factory=list)
    """Prey in the records that are other food, although their names are close to a listed species'."""
    indices: Indices = Field(default_factory=Indices)
    """How the diet indices are made."""
    rations: dict[Name, Ration] = Field(default_factory=dict)
    """The species whose rations come from growth."""
    given_rations: TableSource | None = None
    """`species`, `age` and a year's `ration_kg`. For the species in it, it replaces `rations`."""
    size_preference: dict[Name, Preference] = Field(default_factory=dict)
    """By predator. It gives the stomach contents of a predator that has no records with lengths."""

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.records and self.totals:
            raise Invalid(Text("Both `records` and `totals` are given."), Text("Keep only one."), "totals")
        if not (self.records or self.totals or self.rations or self.given_rations or self.size_preference):
            fix = Text("Give `records`, `totals`, `rations` or `size_preference`.")
            raise Invalid(Text("There is nothing to compute."), fix)
        if OTHER in self.species:
            raise Invalid(Text('"other" is the name of other food.'), Text("Rename the species."), "species", OTHER)
        named: list[tuple[str, ...]] = [("rations", name) for name in self.rations]
        for predator, preference in self.size_preference.items():
            named.append(("size_preference", predator))
            named += [("size_preference", predator, "prey", prey) for prey in preference.prey]
        for keys in named:
            if keys[-1] not in self.species:
                raise Invalid(*unknown_species(keys[-1], list(self.species)), *keys)
        for name, ration in self.rations.items():
            if ration.last_age is not None and ration.last_age < self.species[name].first_age:
                problem = Text("The last age is below the first.")
                raise Invalid(problem, Text("Correct the ages."), "rations", name, "last_age")
        return self


def unknown_species(name: str, known: list[str]) -> tuple[Text, Text]:
    """The problem and the fix for a species that has no ages and growth."""
    fix = nearest(name, known) if known else Text("Add its ages and growth under `species`.")
    return Text('"{name}" is not listed under `species`.', name=name), fix
