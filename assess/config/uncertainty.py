"""The config of a method whose advice can take its uncertainty from a posterior, a bootstrap or an ensemble."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.config.schema import Config, Invalid, Name, Section, nearest
from assess.core.text import Text

BASE = "base"  # in an ensemble, the config itself
DRAWN_BY = {"posterior": "sample", "bootstrap": "bootstrap"}  # the stage that stores each one's parameters
_ROUNDING = 0.0015  # so that three weights of 0.333 will do


class SampleSettings(Section):
    """The posterior, for `assess sample`."""

    chains: Annotated[int, Field(ge=2, le=64)] = 4
    """They start from the best optimum and its rivals in turn. There is always one for each optimum."""
    draws: Annotated[int, Field(ge=50, le=50_000)] = 1000
    """For each chain, after its warm-up."""
    warmup: Annotated[int, Field(ge=50, le=20_000)] = 400
    """Iterations in which each chain tunes its step and its metric."""
    weak_log_sd: Annotated[float, Field(ge=0.1, le=10)] = 1.5
    """A parameter that has no prior gets a lognormal one with this sd."""
    acceptance: Annotated[float, Field(ge=0.5, le=0.999)] = 0.95
    """The step is tuned to this mean acceptance. A higher one is slower, and has fewer divergences."""
    depth: Annotated[int, Field(ge=1, le=14)] = 8
    """A trajectory doubles at most this many times."""


class BootstrapSettings(Section):
    """The parametric bootstrap."""

    replicates: Annotated[int, Field(ge=20, le=20_000)] = 500
    """Data sets to simulate from the fit, and to refit."""


class Ensemble(Section):
    """Named cases, pooled."""

    weights: Annotated[dict[Name, Annotated[float, Field(gt=0, le=1)]], Field(min_length=1, max_length=50)]
    """By the name of a case, or `base` for the config itself. They add up to 1."""
    within: Literal["delta", "posterior", "bootstrap"] = "delta"
    """Each case's own uncertainty."""

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if abs(sum(self.weights.values()) - 1) > _ROUNDING:
            problem = Text("The weights add up to {total:.6g}.", total=sum(self.weights.values()))
            raise Invalid(problem, Text("Make them add up to 1."), "weights")
        return self


class UncertainConfig(Config):
    """What such a config has."""

    uncertainty: Literal["delta", "posterior", "bootstrap", "ensemble"] = "delta"
    """Where `status` and `cba` take their errors and percentiles from. `--uncertainty` overrides it."""
    sample: SampleSettings = Field(default_factory=SampleSettings)
    bootstrap: BootstrapSettings = Field(default_factory=BootstrapSettings)
    ensemble: Ensemble | None = None

    @model_validator(mode="after")
    def _cases_exist(self) -> Self:
        if self.uncertainty == "ensemble" and not self.ensemble:
            raise Invalid(*no_ensemble(), "uncertainty")
        for name in self.ensemble.weights if self.ensemble else ():
            if name not in (names := [BASE, *self.cases]):
                problem = Text('There is no case "{name}".', name=name)
                raise Invalid(problem, nearest(name, names), "ensemble", "weights", name)
        return self

    def pooled_cases(self) -> dict[str, float]:
        weights = self.ensemble.weights if self.ensemble else {}
        return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def no_ensemble() -> tuple[Text, Text]:
    """The problem and its fix."""
    return (
        Text("This needs an ensemble, and the config has none."),
        Text("Name cases with their weights, as in `ensemble: {{weights: {{base: 0.5, higher_m: 0.5}}}}`."),
    )
