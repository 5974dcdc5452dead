"""A stock whose truth is known, in slow and obvious code that shares nothing with the package.

    stock = Stock(aged=True)                      # what is true
    history = simulate(stock)                     # what happened
    config = write_assessment(folder, history, Noise(seed=1, index=0.2), Stated(index_cv=0.2))

`Stock` is the truth, `Noise` is the real sampling error, and `Stated` is what the config claims. They are separate, so
that a test can plant a fault. A "series" is one value, one for each year, or one for each step.
Units are the package's: cm, grams, millions, tonnes; M and k per year; F and recruits per step.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from scipy import integrate, optimize, special

Series = float | Sequence[float] | np.ndarray


@dataclass(frozen=True)
class Gear:
    """Logistic selectivity, over the stock's classes: cm, or ages in steps."""

    at_50: Series
    width: Series


@dataclass(frozen=True)
class Fleet(Gear):
    f: Series  # 0 closes the fishery


@dataclass(frozen=True)
class Survey(Gear):
    catchability: Series
    timing: float | str = 0.5  # a fraction of the step, or "mean"
    measures: str = "biomass"  # or "numbers", or "spawning_biomass"


@dataclass(frozen=True)
class Stock:
    """The truth. What is left as None gets a default that suits the classes and the number of steps."""

    aged: bool = False
    first_year: int = 2010
    years: int = 10
    steps: int = 2
    lengths: Sequence[float] = tuple(range(4, 22))
    oldest: int = 7  # ages run from 0 to this plus group, in steps
    natural: Series = 0.8
    linf: float = 19.0
    k: float = 0.7
    spread: float = 0.4  # length classes: the scale of gamma increments
    recruit_length: float = 7.0  # the mean length of recruits, for both kinds of class
    recruit_sd: float = 1.2  # length classes
    length_cv: float = 0.1  # age classes
    weight_a: float = 0.007
    weight_b: float = 3.0
    mature_at: float = 12.0
    mature_width: float = 2.0
    spawning_time: float = 0.3
    form: str = "beverton_holt"  # or "ricker", or "mean"
    r0: float = 2000.0
    steepness: float = 0.75
    lag: int = 2
    deviations: Series | None = None  # of log recruitment; by default drawn with sd 0.4, and summing to zero
    first_deviations: Sequence[float] | None = None  # ages from 1 up, or earlier cohorts from the oldest
    recruits: Series | None = None  # these replace the curve and its deviations
    fleets: Mapping[str, Fleet] | None = None
    surveys: Mapping[str, Survey] | None = None
    seed: int = 0  # of the default deviations

    @property
    def count(self) -> int:
        return self.years * self.steps

    @property
    def classes(self) -> list[float]:
        return [float(value) for value in (range(self.oldest + 1) if self.aged else self.lengths)]

    def time(self, step: int) -> float:
        return self.first_year + step / self.steps

    def series(self, values: Series) -> np.ndarray:
        """One value for each step."""
        values = np.atleast_1d(np.array(values, dtype=float))
        assert len(values) in (1, self.years, self.count), "a series has one value, or one a year, or one a step"
        return np.repeat(values, self.count // len(values))


def default_fleets(stock: Stock) -> dict[str, Fleet]:
    """A seine that turns to larger fish halfway through, and a trawl that from year 4 on is closed in the last step."""
    rise_and_fall = np.interp(range(stock.count), [0, 0.6 * stock.count, stock.count], [0.2, 0.9, 0.3]) / stock.steps
    trawl = np.full(stock.count, 0.3 / stock.steps)
    if stock.steps > 1:
        trawl[4 * stock.steps - 1 :: stock.steps] = 0.0
    small, larger, large, width = (1.0, 1.8, 3.0, 1.5) if stock.aged else (9.5, 11.5, 14.0, 2.5)
    at_50 = [small if year < stock.years // 2 else larger for year in range(stock.years)]
    return {"seine": Fleet(at_50, width, rise_and_fall), "trawl": Fleet(large, width, trawl)}


def default_surveys(stock: Stock) -> dict[str, Survey]:
    at_50, width = (0.6, 1.2) if stock.aged else (8.0, 2.0)
    return {"acoustic": Survey(at_50, width, catchability=0.7, timing=0.4)}


def wandering(seed: int, sigma: float, at_50=0.0, catchability=0.0, natural=0.0, years=30, centred=True) -> Stock:
    """Six ages, a fleet and two surveys, with random effects of these sds: recruits, and walks in three parameters."""
    rng = np.random.default_rng([seed, 1])  # not the stream that `Noise` takes from the same seed
    deviations, first = rng.normal(0, sigma, years), rng.normal(0, sigma, 5)

    def walk(start, sd):
        return start * np.exp(np.cumsum([0.0, *rng.normal(0, sd, years - 1)]))

    f = np.interp(range(years), [0, 0.6 * years, years], [0.15, 0.6, 0.25]) * np.exp(rng.normal(0, 0.2, years))
    return Stock(
        aged=True,
        years=years,
        steps=1,
        oldest=5,
        form="mean",
        lag=1,
        natural=walk(0.4, natural),
        deviations=deviations - centred * deviations.mean(),
        first_deviations=first,
        fleets={"seine": Fleet(walk(1.8, at_50), 1.5, f)},
        surveys={"acoustic": Survey(0.6, 1.2, walk(0.7, catchability)), "eggs": Survey(1.0, 1.2, 1.3, timing=0.9)},
    )


# For each sd that `wandering` takes: the parameter that estimates it, and the key and the setting that ask for that.
WANDERING = {
    "sigma": ("recruitment.sigma", "population.recruitment.sigma", {}),
    "at_50": ("seine.selectivity.at_50.walk.sd", "fleets.seine.selectivity.at_50", {"walk": {}}),
    "catchability": ("acoustic.catchability.walk.sd", "surveys.acoustic.catchability", {"walk": {}}),
    "natural": ("natural_mortality.walk.sd", "population.natural_mortality", {"fixed": 0.4, "walk": {}}),
}


@dataclass
class History:
    """What happened. Arrays have a row for each step, and dicts are by the name of a fleet or a survey."""

    stock: Stock
    fleets: Mapping[str, Fleet]
    surveys: Mapping[str, Survey]
    deviations: np.ndarray
    first_deviations: np.ndarray
    b0: float = math.nan
    numbers: Any = field(default_factory=list)  # (step, class)
    recruits: Any = field(default_factory=list)
    ssb: Any = field(default_factory=list)
    biomass: Any = field(default_factory=list)
    f: dict = field(default_factory=dict)
    catch: dict = field(default_factory=dict)  # tonnes
    index: dict = field(default_factory=dict)
    sampled: dict = field(default_factory=dict)  # (step, class) the fish that were caught or seen


def logistic(x, at_50, width):
    return 1 / (1 + 19 ** (-(x - at_50) / width))


class Biology:
    """Growth, weight and maturity by class, and one step of life."""

    def __init__(self, stock: Stock):
        self.stock, self.size = stock, len(stock.classes)
        lengths, k = stock.lengths, stock.k / stock.steps
        half = (lengths[1] - lengths[0]) / 2

        def normal(mean, sd):
            return np.diff([0, *(special.ndtr((x + half - mean) / sd) for x in lengths[:-1]), 1])

        self.moves = np.zeros((self.size, self.size))  # from a class to a class
        if stock.aged:
            self.entry, self.key = np.eye(self.size)[0], np.zeros((self.size, len(lengths)))
            mean = stock.recruit_length
            for age in range(self.size):
                self.moves[age, min(age + 1, self.size - 1)] = 1.0
                self.key[age] = normal(mean, stock.length_cv * mean)
                mean += (stock.linf - mean) * (1 - math.exp(-k))
        else:
            self.entry, self.key = normal(stock.recruit_length, stock.recruit_sd), np.eye(self.size)
            for start in range(self.size):
                shape = (stock.linf - lengths[start]) * (1 - math.exp(-k)) / stock.spread

                def passing(gain, shape=shape):
                    return special.gammaincc(shape, gain / stock.spread) if shape > 0 else 0.0

                left = 1.0
                for end in range(
                    start, self.size
                ):  # fish lie evenly within their bin, and so at any gain from its edge
                    gains = lengths[end] - lengths[start] + np.array([0, 2 * half])
                    beyond = integrate.quad(passing, *gains, epsabs=1e-13)[0] / (2 * half) if end < self.size - 1 else 0
                    self.moves[start, end], left = left - beyond, beyond
        self.weight, self.mature_weight = np.zeros(self.size), np.zeros(self.size)
        for at in range(self.size):
            for share, length in zip(self.key[at], lengths, strict=True):
                grams = stock.weight_a * length**stock.weight_b
                self.weight[at] += share * grams
                self.mature_weight[at] += share * grams * logistic(length, stock.mature_at, stock.mature_width)

    def selectivity(self, gear: Gear, step: int) -> np.ndarray:
        at_50, width = self.stock.series(gear.at_50)[step], self.stock.series(gear.width)[step]
        return np.array([logistic(x, at_50, width) for x in self.stock.classes])

    def survive(self, numbers, z):
        after = np.zeros(self.size)
        for start in range(self.size):
            after += numbers[start] * math.exp(-z[start]) * self.moves[start]
        return after

    def spawners(self, numbers, z):
        return sum(numbers * np.exp(-self.stock.spawning_time * z) * self.mature_weight)

    def lifetime(self, z):
        """The numbers of one recruit, added up over its life."""
        cohort, total = self.entry, np.zeros(self.size)
        while cohort.sum() > 1e-15:
            total, cohort = total + cohort, self.survive(cohort, z)
        return total

    def expected_recruits(self, ssb: Sequence[float], b0: float) -> float:
        """The recruits of the step after those whose SSB is given, from the curves in their α and β forms."""
        stock, h = self.stock, self.stock.steepness
        if stock.form == "mean" or len(ssb) < stock.lag:
            return stock.r0
        parents = ssb[len(ssb) - stock.lag]
        if stock.form == "ricker":
            beta = math.log(5 * h) / (0.8 * b0)
            return stock.r0 / b0 * math.exp(beta * b0) * parents * math.exp(-beta * parents)
        return 4 * h * stock.r0 / (5 * h - 1) * parents / (b0 * (1 - h) / (5 * h - 1) + parents)


def simulate(stock: Stock) -> History:
    """Run the stock from an equilibrium under its first step's mortality, with deviations."""
    life, rng = Biology(stock), np.random.default_rng(stock.seed)
    drawn, drawn_first = rng.normal(0, 0.4, stock.count), rng.normal(0, 0.4, stock.oldest if stock.aged else 2)
    past = History(
        stock,
        default_fleets(stock) if stock.fleets is None else stock.fleets,
        default_surveys(stock) if stock.surveys is None else stock.surveys,
        drawn - drawn.mean() if stock.deviations is None else stock.series(stock.deviations),
        drawn_first if stock.first_deviations is None else np.array(stock.first_deviations),
    )
    natural = stock.series(stock.natural) / stock.steps
    unfished = np.full(life.size, natural[0])
    past.b0 = stock.r0 * life.spawners(life.lifetime(unfished), unfished)
    past.f = {name: stock.series(fleet.f) for name, fleet in past.fleets.items()}
    past.catch = {name: np.zeros(stock.count) for name in past.fleets}
    past.index = {name: np.zeros(stock.count) for name in past.surveys}
    past.sampled = {name: np.zeros((stock.count, life.size)) for name in (*past.fleets, *past.surveys)}

    for step in range(stock.count):
        fishing = {name: past.f[name][step] * life.selectivity(fleet, step) for name, fleet in past.fleets.items()}
        z = natural[step] + sum(fishing.values())
        recruits = life.expected_recruits(past.ssb, past.b0) * math.exp(past.deviations[step])
        recruits = recruits if stock.recruits is None else stock.series(stock.recruits)[step]
        if step == 0:
            survivors = _before_the_start(life, z, past.first_deviations)
        numbers = survivors + recruits * life.entry
        past.numbers.append(numbers)
        past.recruits.append(recruits)
        past.ssb.append(life.spawners(numbers, z))
        past.biomass.append(sum(numbers * life.weight))
        for name in past.fleets:
            past.sampled[name][step] = fishing[name] / z * (1 - np.exp(-z)) * numbers
            past.catch[name][step] = sum(past.sampled[name][step] * life.weight)
        for name, survey in past.surveys.items():
            alive = (1 - np.exp(-z)) / z if survey.timing == "mean" else np.exp(-survey.timing * z)
            past.sampled[name][step] = numbers * alive * life.selectivity(survey, step)
            worth = {"numbers": 1, "biomass": life.weight, "spawning_biomass": life.mature_weight}[survey.measures]
            past.index[name][step] = stock.series(survey.catchability)[step] * sum(past.sampled[name][step] * worth)
        survivors = life.survive(numbers, z)
    for name in ("numbers", "recruits", "ssb", "biomass"):
        setattr(past, name, np.array(getattr(past, name)))
    return past


def _before_the_start(life: Biology, z: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """The first step's fish, without its recruits."""
    survivors = life.survive(life.stock.r0 * life.lifetime(z), z)
    if life.stock.aged:
        return survivors * np.exp([0.0, *deviations])
    for deviation in deviations:
        survivors = life.survive(survivors + life.stock.r0 * math.exp(deviation) * life.entry, z)
    return survivors


def _pattern(past: History, life: Biology, step: int) -> np.ndarray:
    """(class,) fishing mortality for an F of 1, shared among the fleets as over the whole last year."""
    effort = {name: sum(f[-past.stock.steps :]) for name, f in past.f.items()}
    return sum(effort[name] * life.selectivity(past.fleets[name], step) for name in effort) / sum(effort.values())


def f_at_spr(past: History, spr: float = 0.6) -> float:
    """The F per step that leaves this fraction of the spawning biomass per recruit, in the last step's conditions."""
    life, stock = Biology(past.stock), past.stock
    natural, pattern = stock.series(stock.natural)[-1] / stock.steps, _pattern(past, life, -1)

    def per_recruit(f):
        return life.spawners(life.lifetime(natural + f * pattern), natural + f * pattern)

    wanted = spr * per_recruit(0.0)
    return optimize.brentq(lambda f: per_recruit(f) - wanted, 0.0, 20.0, xtol=1e-14)


def catches_at(past: History, f: float, years_ahead: int = 0, recruits: Sequence[float] = ()) -> list[float]:
    """Yearly catches in tonnes, with this F in every step.

    With `years_ahead` 0 the last year is fished again. Otherwise that many years follow it, whose recruits are those
    given for as many steps as they last, and then the curve's.
    """
    life, stock = Biology(past.stock), past.stock
    natural = stock.series(stock.natural) / stock.steps
    if years_ahead:
        z = natural[-1] + sum(past.f[name][-1] * life.selectivity(fleet, -1) for name, fleet in past.fleets.items())
        survivors, ssb = life.survive(past.numbers[-1], z), list(past.ssb)
    else:
        recruits, ssb = past.recruits[-stock.steps :], []
        survivors = past.numbers[-stock.steps] - recruits[0] * life.entry
    catches = [0.0] * max(years_ahead, 1)
    for ahead in range(len(catches) * stock.steps):
        season = ahead % stock.steps - stock.steps
        entering = recruits[ahead] if ahead < len(recruits) else life.expected_recruits(ssb, past.b0)
        numbers, fishing = survivors + entering * life.entry, f * _pattern(past, life, season)
        z = natural[season] + fishing
        catches[ahead // stock.steps] += sum(fishing / z * (1 - np.exp(-z)) * numbers * life.weight)
        ssb.append(life.spawners(numbers, z))
        survivors = life.survive(numbers, z)
    return catches


@dataclass(frozen=True)
class Noise:
    """The real sampling error: none by default. Each setting is a series, or a dict of them by fleet or survey."""

    seed: int = 0
    catch: Any = 0.0  # the sd of the logarithm
    index: Any = 0.0
    sample_size: Any = math.inf  # fish in each composition; 0 is no sample


@dataclass(frozen=True)
class Stated:
    """What the config and its files claim. Weights are series, or dicts of them by fleet or survey.

    The config has the true biology, with the first year's M, and estimates R0, deviations, F, selectivity and
    catchability from the package's own starts. `changes` then sets dotted keys, and None removes one.
    """

    catch_cv: Any = 0.05
    index_cv: Any = 0.15
    sample_size: Any = 100
    sigma: float = 0.4
    true_blocks: bool = True  # blocks start wherever selectivity or catchability changes; otherwise there are none
    starts: int = 4
    changes: Mapping[str, Any] = field(default_factory=dict)


def write_assessment(folder: Path, past: History, noise: Noise | None = None, stated: Stated | None = None) -> Path:
    """Sample a history, write its config and tables, and return the config's path."""
    noise, stated, stock = noise or Noise(), stated or Stated(), past.stock
    rng, key = np.random.default_rng(noise.seed), Biology(stock).key
    folder.mkdir(parents=True, exist_ok=True)

    def setting(values, name):
        return stock.series(values[name] if isinstance(values, Mapping) else values)

    def table(name, header, rows):
        lines = [",".join(["year", "step", *header])]
        for step, row in rows.items():
            when = [str(stock.first_year + step // stock.steps), str(step % stock.steps + 1)]
            lines.append(",".join([*when, *(repr(float(value)) for value in row)]))
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return {"file": f"{name}.csv", "provenance": "simulated", "decimal": "point"}

    def series(name, column, true, sd, cv):
        seen = true * np.exp(setting(sd, name) * rng.standard_normal(stock.count))
        return table(f"{name}_{column}", [column, "cv"], dict(enumerate(zip(seen, setting(cv, name), strict=True))))

    def composition(name, kind, bins, counts):
        rows = {}
        for step, size in enumerate(setting(noise.sample_size, name)):
            if size and counts[step].any():
                shares = counts[step] / counts[step].sum()
                seen = shares if size == math.inf else rng.multinomial(int(size), shares)
                rows[step] = [setting(stated.sample_size, name)[step], *seen]
        return table(f"{name}_{kind}", ["sample_size", *(f"{x:g}" for x in bins)], rows) if rows else None

    def blocks(*values):
        rows = list(zip(*map(stock.series, values), strict=True))
        starts = [stock.time(step) for step in range(stock.count) if step == 0 or rows[step] != rows[step - 1]]
        return starts if stated.true_blocks and len(starts) > 1 else None

    def sampler(name, gear):
        return {
            "selectivity": {"form": "logistic", "blocks": blocks(gear.at_50, gear.width)},
            "lengths": composition(name, "lengths", stock.lengths, past.sampled[name] @ key),
            "ages": composition(name, "ages", stock.classes, past.sampled[name]) if stock.aged else None,
        }

    config = {
        "name": "simulated",
        "milestone": str(stock.first_year + stock.years - 1),
        "years": {"first": stock.first_year, "last": stock.first_year + stock.years - 1, "steps": stock.steps},
        "population": _population(past, stated.sigma),
        "fleets": {
            name: {"catch": series(name, "catch", past.catch[name], noise.catch, stated.catch_cv)}
            | sampler(name, fleet)
            for name, fleet in past.fleets.items()
        },
        "surveys": {
            name: {
                "index": series(name, "index", past.index[name], noise.index, stated.index_cv),
                "timing": survey.timing,
                "measures": survey.measures,
                "catchability_blocks": blocks(survey.catchability),
            }
            | sampler(name, survey)
            for name, survey in past.surveys.items()
        },
        "likelihood": {"log_sd": "cv"},
        "search": {"starts": stated.starts},
    }
    for dotted, value in stated.changes.items():
        *parents, last = dotted.split(".")
        section = config
        for part in parents:
            section = section.setdefault(part, {})
        section[last] = value
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump(_plain(config), sort_keys=False), encoding="utf-8")
    return path


def _population(past: History, sigma: float) -> dict:
    stock = past.stock
    population = {
        "lengths": list(stock.lengths),
        "natural_mortality": stock.series(stock.natural)[0],
        "growth": {"linf": stock.linf, "k": stock.k},
        "weight": {"a": stock.weight_a, "b": stock.weight_b},
        "maturity": {"at_50": stock.mature_at, "width": stock.mature_width},
        "spawning_time": stock.spawning_time,
        "recruitment": {"form": stock.form, "sigma": sigma, "lag": stock.lag},
        "first_state": {"fishing": "first_step"},
    }
    if stock.form != "mean":
        population["recruitment"]["steepness"] = stock.steepness
    if stock.aged:
        population["ages"] = {"first": 0, "last": stock.oldest}
        population["growth"] |= {"first_length": stock.recruit_length, "sd_slope": stock.length_cv}
    else:
        population["growth"] |= {"spread": stock.spread, "increments": "gamma"}
        population["recruitment"]["lengths"] = {"mean": stock.recruit_length, "sd": stock.recruit_sd}
        population["first_state"] |= {"cohorts": len(past.first_deviations)}
    return population


def _plain(value):
    """The same without NumPy's types, or keys that are None."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
