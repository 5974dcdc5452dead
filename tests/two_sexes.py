"""A stock of two sexes with one spawning a year, in slow and obvious code that shares nothing with the package.

A year has three steps. Fish spawn in the second, recruit at age 0 as the third starts, and age as the year ends. A
trawl selects by length and is closed for the spawning. A seine fishes all year, and a trap takes a pulse in mid-step.
"""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import yaml
from scipy import optimize, special

FIRST, YEARS, STEPS, SPAWNING, RECRUITING = 2010, 12, 3, 1, 2
AGES, LENGTHS, SEXES = np.arange(6.0), np.arange(6.0, 42, 2), ("female", "male")
FLEETS, PULSE, SPAWNING_TIME, SURVEY_TIME = ("trawl", "seine", "trap"), 0.5, 0.25, 0.4
TRUTH = {
    "recruitment.r0": 80.0,
    "males.share": 0.45,
    "natural_mortality": 0.35,
    "males.natural_mortality": 0.5,
    "growth.linf": 38.0,
    "growth.k": 0.45,
    "males.growth.linf": 31.0,
    "trawl.selectivity.by_length.at_50": 22.0,
    "trawl.selectivity.by_length.width": 5.0,
    "trawl.selectivity.by_length.males.height": 0.7,
    "seine.selectivity.at_50": -0.3,
    "acoustic.catchability": 0.8,
    "acoustic.catchability.trend": -0.02,
    "acoustic.catchability.covariate.slope": 0.15,
}
STEEPNESS, FIRST_LENGTH, LENGTH_CV = 0.7, 9.0, 0.11
TEMPERATURE = np.sin(1.7 * np.arange(YEARS))
GRAMS = 0.01 * LENGTHS**3
NATURAL = np.array([[TRUTH["natural_mortality"]], [TRUTH["males.natural_mortality"]]]) / STEPS
ENTERING = np.outer([1 - TRUTH["males.share"], TRUTH["males.share"]], AGES == 0)


def logistic(x, at_50, width):
    return 1 / (1 + 19 ** (-(x - at_50) / width))


def key(season):
    """(sex, age, length) as a season starts."""
    found = np.zeros((2, len(AGES), len(LENGTHS)))
    for sex, linf in enumerate((TRUTH["growth.linf"], TRUTH["males.growth.linf"])):
        for age in range(len(AGES)):
            lived = max(age + (season - RECRUITING) / STEPS, 0)
            mean = linf - (linf - FIRST_LENGTH) * math.exp(-TRUTH["growth.k"] * lived)
            found[sex, age] = np.diff([0, *special.ndtr((LENGTHS[:-1] + 1 - mean) / (LENGTH_CV * mean)), 1])
    return found


KEYS = [key(season) for season in range(STEPS)]
SELECTS = {  # (sex, age, length)
    "trawl": np.array([1, 0.7])[:, None, None] * np.ones((len(AGES), 1)) * logistic(LENGTHS, 22, 5),
    "seine": np.ones((2, 1, len(LENGTHS))) * logistic(AGES, -0.3, 2)[:, None],
    "trap": np.ones((2, 1, len(LENGTHS))) * logistic(AGES, 2.5, 1)[:, None],
    "acoustic": np.ones((2, len(AGES), len(LENGTHS))),
}


def selected(gear, season):
    """(sex, age)."""
    return (KEYS[season] * SELECTS[gear]).sum(axis=2)


def live(numbers, season, trawl, seine, trap):
    """One step, at two Fs and with the trap's (sex, age) mortality. It gives survivors, SSB and each gear's fish."""
    steady = NATURAL + trawl * selected("trawl", season) + seine * selected("seine", season)
    at_pulse = numbers * np.exp(-PULSE * steady)
    after_pulse = at_pulse * np.exp(-trap)
    survivors = after_pulse * np.exp(-(1 - PULSE) * steady)
    lived = (numbers - at_pulse + after_pulse - survivors) / steady
    met = {
        "trawl": trawl * lived,
        "seine": seine * lived,
        "trap": (at_pulse - after_pulse) / selected("trap", season),
        "acoustic": numbers * np.exp(-SURVEY_TIME * steady),
    }
    fish = {gear: each[..., None] * KEYS[season] * SELECTS[gear] for gear, each in met.items()}
    mature = KEYS[season][0] @ (GRAMS * logistic(LENGTHS, 24, 6))
    return survivors, (numbers * np.exp(-SPAWNING_TIME * steady))[0] @ mature, fish


@dataclass
class Year:
    after: np.ndarray = None
    ssb: float = 0.0
    recruits: float = 0.0
    starts: list = field(default_factory=list)  # numbers, by season
    fish: list = field(default_factory=list)  # by season and gear, (sex, age, length)

    def tonnes(self, gear):
        return np.array([(each[gear] * GRAMS).sum() for each in self.fish])


def year_of(numbers, fishing, recruits):
    """`fishing` has the last three arguments of `live` for each season, and `recruits` is a function of SSB."""
    year = Year()
    for season in range(STEPS):
        if season == RECRUITING:
            year.recruits = recruits(year.ssb)
            numbers = numbers + year.recruits * ENTERING
        year.starts.append(numbers)
        numbers, ssb, fish = live(numbers, season, *fishing[season])
        year.ssb += ssb * (season == SPAWNING)
        year.fish.append(fish)
    year.after = np.column_stack([[0, 0], numbers[:, :-2], numbers[:, -2:].sum(axis=1)])
    return year


def settled(fishing):
    """A year of the stock that one recruit a year builds."""
    year = Year(0 * ENTERING)
    for _ in range(110):  # M alone leaves e^-38 of a cohort
        year = year_of(year.after, fishing, lambda _: 1.0)
    return year


UNFISHED = settled([(0, 0, 0)] * STEPS)
B0 = TRUTH["recruitment.r0"] * UNFISHED.ssb
ALPHA, BETA = 4 * STEEPNESS * TRUTH["recruitment.r0"] / (5 * STEEPNESS - 1), B0 * (1 - STEEPNESS) / (5 * STEEPNESS - 1)


def curve(ssb):
    return ALPHA * ssb / (BETA + ssb)


def fishing_of(at):
    """That of a year of the history, counted from 0."""
    level = np.interp(at, [0, 7, YEARS], [0.3, 1.6, 0.9]) * (1 + 0.2 * math.cos(2.3 * at))
    trap = -np.log1p(-0.03 * level * selected("trap", 0))
    return [(0.12 * level * (1 + season) * (season != SPAWNING), 0.03 * level, trap) for season in range(STEPS)]


def f_of(fishing):
    """(fleet,) the F of a fully selected fish in one step."""
    return np.array([*fishing[:2], fishing[2].max() / selected("trap", 0).max()])


def history():
    """The years, from an unfished stock."""
    drawn = np.random.default_rng(3).normal(0, 0.4, YEARS)
    years, numbers = [], TRUTH["recruitment.r0"] * UNFISHED.after
    for at, deviation in enumerate(drawn - drawn.mean()):
        years.append(year_of(numbers, fishing_of(at), lambda ssb, by=deviation: curve(ssb) * math.exp(by)))
        numbers = years[-1].after
    return years


def future_fishing(f, closed=True):
    """The fleets share F as in the last year, and each spreads its part evenly over its open steps."""
    last = fishing_of(YEARS - 1)
    trawl, seine, trap = sum(map(f_of, last))
    each, is_open = f / (trawl + seine + trap), [1.5, 0, 1.5] if closed else [1] * STEPS
    return [(each * trawl * part, each * seine, each * trap * last[0][2] / f_of(last[0])[2]) for part in is_open]


def equilibrium(f):
    """SPR, and SSB and a year's catch on the stock-recruit curve."""
    year = settled(future_fishing(f))
    recruits = max(ALPHA - BETA / year.ssb, 0.0)
    return year.ssb / UNFISHED.ssb, recruits * year.ssb, recruits * sum(year.tonnes(gear).sum() for gear in FLEETS)


def f_at_spr(spr):
    return optimize.brentq(lambda f: equilibrium(f)[0] - spr, 0, 2, xtol=1e-12)


def f_msy():
    return optimize.minimize_scalar(lambda f: -equilibrium(f)[2], bracket=(0.05, 0.1, 0.5), tol=1e-9).x


def write_assessment(folder, years, seed=None, sigma=0.4, **sections):
    """Exact data, or with a seed data that err as they are said to. It returns the config's path."""
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(seed)

    def table(name, rows):
        pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False)
        return {"file": f"{name}.csv", "provenance": "simulated", "decimal": "point"}

    def series(name, column, value, seasons, cv=None):
        rows = [
            {"year": FIRST + at, "step": season + 1, column: value(at, season) * math.exp(error)}
            for at in range(YEARS)
            for season in seasons
            for error in [rng.normal(0, cv) if cv and seed is not None else 0.0]
        ]
        return table(name, rows) | ({"cv": cv} if cv else {})

    def catch(fleet, cv=None):
        return series(fleet, "catch", lambda at, season: years[at].tonnes(fleet)[season], range(STEPS), cv)

    def composition(name, season, labels, counts):
        rows = []
        for at, year in enumerate(years):
            seen = counts(year.fish[season][name.split("_")[0]])
            seen = seen / seen.sum()
            seen = seen if seed is None else rng.multinomial(200, seen.ravel()).reshape(seen.shape)
            for sex, row in zip(SEXES if len(seen) > 1 else ["both"], seen, strict=True):
                rows.append({"year": FIRST + at, "step": season + 1, "sex": sex, **dict(zip(labels, row, strict=True))})
        return table(name, rows) | {"sample_size": 200}

    def pooled(fish):
        counts = fish.sum(axis=1)
        return np.column_stack([counts[:, :4].sum(axis=1), counts[:, 4:14], counts[:, 14:].sum(axis=1)])

    def index(at, season):
        return 0.8 * math.exp(-0.02 * at + 0.15 * TEMPERATURE[at]) * years[at].tonnes("acoustic")[season]

    def mean_weight(at, season):
        return years[at].tonnes("seine")[season] / years[at].fish[season]["seine"].sum()

    ages, inner = [f"{age:g}" for age in AGES], [f"{length:g}" for length in LENGTHS[4:14]]
    temperature = {FIRST + at: float(value) for at, value in enumerate(TEMPERATURE)}
    config = {
        "name": "two_sexes",
        "milestone": str(FIRST + YEARS - 1),
        "years": {"first": FIRST, "last": FIRST + YEARS - 1, "steps": STEPS},
        "population": {
            "ages": {"first": 0, "last": len(AGES) - 1},
            "lengths": LENGTHS.tolist(),
            "natural_mortality": {},
            "growth": {"linf": {}, "k": {}, "first_length": FIRST_LENGTH, "sd_slope": LENGTH_CV},
            "weight": {"a": 0.01, "b": 3},
            "maturity": {"at_50": 24, "width": 6},
            "males": {"share": {}, "natural_mortality": {}, "growth": {"linf": {}}},
            "spawning_step": SPAWNING + 1,
            "spawning_time": SPAWNING_TIME,
            "recruitment": {"form": "beverton_holt", "steepness": STEEPNESS, "sigma": sigma},
            "first_state": {"fishing": "none", "deviations": "none"},
        },
        "fleets": {
            "trawl": {
                "catch": catch("trawl", cv=0.05),
                "selectivity": {"form": "full", "by_length": {"males": {"height": {}}}},
                "lengths": composition("trawl_lengths", 2, ["<=12", *inner, "34+"], pooled),
            },
            "seine": {
                "catch": catch("seine"),
                "f": "from_catch",
                "selectivity": {"at_50": {"bounds": [-3, 3]}, "width": 2},
                "ages": composition("seine_ages", 2, ages, lambda fish: fish.sum(axis=(0, 2))[None]),
                "mean_weight": series("seine_weights", "mean_weight", mean_weight, [0, 2], cv=0.1),
            },
            "trap": {"catch": catch("trap"), "pulse": PULSE, "selectivity": {"at_50": 2.5, "width": 1}},
        },
        "surveys": {
            "acoustic": {
                "index": series("acoustic", "index", index, [2], cv=0.1),
                "timing": SURVEY_TIME,
                "catchability": {"trend": {}, "covariate": {"values": temperature}},
                "ages": composition("acoustic_ages", 2, ages, lambda fish: fish.sum(axis=2)),
            }
        },
        "likelihood": {"log_sd": "cv"},
        "search": {"starts": 2},
        "advice": {"target": {"spr": 0.4}, "msy": True, "conditions": {"closed": {"trawl": [SPAWNING + 1]}}},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config | sections, sort_keys=False), encoding="utf-8")
    return folder / "config.yaml"
