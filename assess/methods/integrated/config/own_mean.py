"""`recruitment.own_mean`: recruits that the stock-recruit curve is only fitted to."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from assess.advice.years import ChosenYears, YearRange, chosen_years
from assess.config.parameter import Estimate, Value
from assess.config.schema import Invalid, Positive, Section, under
from assess.config.yaml_text import KeyPath
from assess.core.text import Text

if TYPE_CHECKING:
    from assess.methods.integrated.config import IntegratedConfig

_WITH_OWN_MEAN = {"form", "r0", "steepness", "shape", "sigma", "lag", "own_mean"}


class Regime(Section):
    """A period with its own mean and its own curve."""

    mean: Value = Field(default_factory=Estimate)
    """The geometric mean of its recruits, in millions."""
    curve_years: ChosenYears = Field(default_factory=YearRange)
    """Its recruits of these years are lognormal about the curve, and the others about the mean. By default all."""
    curve_emphasis: Positive = 1.0
    """Multiplies the squares about the curve."""
    r0_log_sd: Positive | None = None
    """Makes R0 lognormal about the mean."""
    extra_log_sigmas: float = 0.0
    """The objective has ln σ once for each year, and this many times more."""


class EarlierRegime(Regime):
    """A period before the one that advice rests on. Its parameters are named as in `recruitment.regime_1.r0`."""

    last: int
    """Its last year. The next regime's B0 is the SSB that gave its own first recruits, fished as that was."""
    r0: Value = Field(default_factory=Estimate)
    steepness: Value
    sigma: Value


class OwnMean(Regime):
    """Recruits vary about a mean. The curve is fitted to them, and serves projections and reference points."""

    run_in: Annotated[int, Field(ge=1, le=200)] | None = None
    """The stock was unfished this many years before the first, and each year since has its own recruits. By default,
    one year for each age after the first."""
    second_sd: Positive | None = None
    """From the first of the curve's years on, each deviation from the mean also has a normal penalty with this sd."""
    earlier: list[EarlierRegime] = Field(default_factory=list)
    """Oldest first."""


def regimes_of(config: "IntegratedConfig") -> list[tuple[Regime, range, list[int]]]:
    """Each regime, with its years and those that its curve is fitted to. The first starts with the run-in."""
    if not (own := config.population.recruitment.own_mean):
        return []
    first, found = config.years.first - (own.run_in or len(config.population.classes) - 1), []
    for regime in (*own.earlier, own):
        last = getattr(regime, "last", config.years.last)
        span = config.years.model_copy(update={"first": max(first, config.years.first), "last": last})
        found.append((regime, range(first, last + 1), chosen_years(regime.curve_years, span)))
        first = last + 1
    return found


def check_own_mean(config: "IntegratedConfig") -> None:
    """Refuse what it does not go with, and years that are not a regime's."""
    population, recruitment = config.population, config.population.recruitment
    if not recruitment.own_mean:
        return
    with under("population", "recruitment"):
        if not (population.ages and config.years.steps == 1 and config.lag and recruitment.steepness):
            problem = Text("This key needs a model of ages with one step a year, and a curve with a `steepness`.")
            raise Invalid(problem, Text("Remove it."), "own_mean")
    others: list[KeyPath] = [("recruitment", key) for key in sorted(recruitment.model_fields_set - _WITH_OWN_MEAN)]
    others += [("recruitment", "sigma")] * isinstance(recruitment.sigma, dict)
    others += [(key,) for key in ("process_error", "unfished_cohorts") if getattr(population, key)]
    others += [("first_state", key) for key in sorted(population.first_state.model_fields_set)]
    paths = [("population", *keys) for keys in others]
    if paths := paths + [("fleets", name, "first_f") for name, each in config.fleets.items() if each.first_f]:
        raise Invalid(Text("This key does not go with `{form}`.", form="own_mean"), Text("Remove it."), *paths[0])
    for at, (regime, years, on_curve) in enumerate(regimes_of(config)):
        keys = ("earlier", str(at)) if isinstance(regime, EarlierRegime) else ()
        with under("population", "recruitment", "own_mean", *keys):
            if keys and not max(years.start, config.years.first) <= years.stop - 1 < config.years.last:
                problem = Text("Regimes end in rising order, within the model's years and before the last.")
                raise Invalid(problem, Text("Choose other years."), "last")
            if not on_curve or not set(on_curve) <= set(years):
                problem = Text("This regime's recruits are those of {first} to {last}.", first=years[0], last=years[-1])
                raise Invalid(problem, Text("Choose other years."), "curve_years")
