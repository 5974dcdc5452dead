"""An invented Stock Synthesis model, with two fleets and a survey, and the files that describe it."""

from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace

import numpy as np

YEARS, OLDEST = np.arange(2001, 2009), 6
EDGES, DATA_EDGES, AGE_EDGES = np.arange(2.0, 42, 2), np.arange(10.0, 36, 4), np.arange(1.0, 6)
BLOCKS, BLOCKS_APART = [(2003, 2005), (2006, 2008)], [(2002, 2003), (2006, 2007)]
ENVIRONMENT = np.array([0.5, -1, 0.2, 0.9, -0.3, 0, 1.2, -0.7])
DEVIATION_YEARS, DELTAS = range(2002, 2007), [0.8, -0.5, 1.1, 0.3, -1.4]
RECRUITS = dict(zip(range(1998, 2009), [0.2, -0.3, 0.1, 0.4, -0.6, 0.3, 0.5, -0.2, -0.4, 0.15, -0.25], strict=True))
EARLY, MAIN, LATE = range(1998, 2001), range(2001, 2007), range(2007, 2009)
END = -9999


@dataclass
class P:
    """A parameter. `short` has the values of its short lines."""

    value: float
    phase: int = -1
    low: float = -50
    high: float = 100
    prior: tuple = (0, 1, 0)  # centre, sd, type
    environment: int = 0
    link: int = 0
    block: tuple = (0, 0)
    short: list = field(default_factory=list)

    def line(self):
        return [self.low, self.high, self.value, *self.prior, self.phase]

    def long_line(self):
        return [*self.line(), self.environment, self.link, DEVIATION_YEARS[0], DEVIATION_YEARS[-1], 3, *self.block]


def lines(*values):
    return [each if isinstance(each, P) else P(each) for each in values]


def pattern(number, *values, discards=0, males=0, special=0):
    return SimpleNamespace(number=number, discards=discards, males=males, special=special, lines=lines(*values))


def invented(**changes):
    """Lists of parameters may have plain numbers, which are fixed."""
    model = {
        "months": [12],
        "sub_seasons": 2,
        "spawning_month": 1,
        "settlement": (1, 0),  # month and age
        "other_settlements": [],
        "distribution": 4,
        "distribution_lines": [],
        "sexes": 2,
        "in_numbers": False,
        "multiplier": [],
        "first_catch": 0,
        "first_f": 0.1,
        "f_method": 3,
        "mortality": (0, []),
        "growth": 1,
        "growth_ages": (1, 5),
        "decay": -999,
        "added_sd": 0,
        "spread": 0,
        "offsets": 1,
        "maturity": (1, []),
        "fecundity": 1,
        "female_m": [P(0.4, 2, 0.1, 1)],
        "female_growth": [12, P(30, 2, 20, 50), 0.4],
        "female_spread": [0.15, 0.1],
        "weight_lines": [1e-5, 3],
        "male_weight_lines": [1.2e-5, 2.9],
        "maturity_lines": [20, -0.4],
        "fecundity_lines": [1, 0],
        "male_m": [0.5],
        "male_growth": [11, 27, 0.45],
        "male_spread": [0.12, 0.11],
        "share": 0.55,
        "curve": 3,
        "curve_lines": [0.7],
        "curve_shapes_start": 0,
        "regime": P(0),
        "rho": 0,
        "deviation_kind": 2,
        "ramp": [1997.5, 2002, 2005, 2008.5, 0.8],
        "late_weight": 1,
        "ballpark": -2004,
        "f_kind": [3],
        "by_length": [pattern(1, P(18, 2, 5, 35), 5), pattern(0), pattern(1, 12, 4)],
        "by_age": [pattern(0), pattern(12, 2, 1.5), pattern(0)],
        "thetas": [],
        "index": (1, 0),  # unit and error type
        "q": (1, 0, 0),  # link, bias flag, float flag
        "q_lines": [P(-0.5, 1, -20, 20)],
        "extra_sd": [],
        "survey_month": 8,
        "discards": None,  # unit and error type
        "composition": [-1, 1e-4, 0, 0, 0, 0, 1],
        "sex_code": 3,
        "age_sex_code": 1,
        "range": (-1, -1),
        "range_method": 1,
        "log_sd": 1,
        "fixed_priors": 0,
        "years_back": 0,
        "weights": [],
        "adjustments": [],
    } | changes
    for key in model:
        if key.endswith(("_m", "_growth", "_spread", "_lines")) or key in ("multiplier", "thetas", "extra_sd"):
            model[key] = lines(*model[key])
    return SimpleNamespace(**model)


def observations(x):
    """Values that are about the right size, and fit no parameters."""
    rng, groups, seasons = np.random.default_rng(3), abs(x.sexes), len(x.months)
    return SimpleNamespace(
        catch=rng.uniform(20, 60, (2, len(YEARS), seasons)) / seasons,
        index=rng.uniform(300, 600, len(YEARS)) * {2: 3e-4, 31: 2e-3, 34: 1e-3}.get(x.index[0], 1),
        discards=rng.uniform(2, 6, len(YEARS)) * (0.03 if x.discards and x.discards[0] == 2 else 1),
        mean_weight=rng.uniform(0.1, 0.2, len(YEARS)),
        lengths=rng.poisson(np.tile([0.3, 3, 9, 12, 8, 2, 0.4], groups), (2, len(YEARS), groups * len(DATA_EDGES))),
        ages=rng.poisson(5, (len(YEARS), groups * len(AGE_EDGES))),
    )


def groups_of(x):
    """The long lines, by their name in a .par file."""
    females = [*x.female_m, *x.female_growth, *x.female_spread, *x.weight_lines, *x.maturity_lines, *x.fecundity_lines]
    males = [*x.male_m, *x.male_growth, *x.male_spread, *x.male_weight_lines] if x.sexes == 2 else []
    return {
        "MGparm": [*females, *males, *x.distribution_lines, P(1), *x.multiplier, P(x.share)],
        "SR_parm": [P(9, 1, 3, 20), *x.curve_lines, P(0.5), x.regime, P(x.rho)],
        "Q_parm": [*x.q_lines, *x.extra_sd],
        "selparm": [line for each in (*x.by_length, *x.by_age) for line in each.lines] + x.thetas,
    }


def rates(x):
    """(fleet, year, season) F, where it is a parameter."""
    return np.random.default_rng(4).uniform(0.05, 0.2, (2, len(YEARS), len(x.months)))


def write_folder(x, folder="model"):
    Path(folder).mkdir(exist_ok=True)
    files = {"starter.ss": _starter(x), "data.ss": _data(x), "control.ss": _control(x), "ss3.par": _par(x)}
    files["forecast.ss"] = [[1, 2, 0.4, 0.4], [0] * 10, [1, -1]]
    for name, rows in files.items():
        (Path(folder) / name).write_text("".join(" ".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return Path(folder)


def _listed(rows, width):
    return [*rows, [END] + [0] * (width - 1)]


def _starter(x):
    switches = [[0, 0, 1], [0, 0, 0, x.fixed_priors, 1, 1, 10], [0, 1, 0, -1, -1, 0], [1e-4, -x.years_back, 1]]
    return [["data.ss"], ["control.ss"], *switches, [1, 1, 1, *x.f_kind, 0], [0, 0], ["3.30"]]


def _data(x):
    seen, years = observations(x), list(enumerate(YEARS))
    catch = [[-999, 1, 1, x.first_catch, 0.2]] * bool(x.first_catch)
    catch += [[YEARS[y], s + 1, f + 1, value, 0.1] for (f, y, s), value in np.ndenumerate(seen.catch)]
    rows = [[YEARS[0], YEARS[-1], len(x.months)], x.months, [x.sub_seasons, x.spawning_month], [x.sexes, OLDEST, 1, 3]]
    rows += [[1, -1, 1, 1 + x.in_numbers, len(x.multiplier), "trawl"], [1, -1, 1, 1, 0, "line"], [3, 1, 1, 1, 0, "sea"]]
    rows += [*_listed(catch, 5), [1, 1, 0, 0], [2, 1, 0, 0], [3, *x.index, 0]]
    sd = 80 if x.index[1] == -1 else 0.3
    rows += _listed([[year, x.survey_month, 3, seen.index[y], sd] for y, year in years], 5)
    if x.discards:
        rows += [[1], [1, *x.discards], *_listed([[year, 1, 1, seen.discards[y], 0.4] for y, year in years], 5)]
    rows += [] if x.discards else [[0]]
    rows += [[1, 20], *_listed([[year, 1, 1, 2, 2, seen.mean_weight[y], 0.3] for y, year in years], 7)]
    rows += [[2, 2, EDGES[0], EDGES[-1]], [1], *[x.composition] * 3, [len(DATA_EDGES)], DATA_EDGES]
    lengths = [[year, 1, 1, x.sex_code, 2, 30, *seen.lengths[0, y]] for y, year in years]
    lengths += [[year, x.survey_month, 3, 0, 0, 0.5, *seen.lengths[1, y]] for y, year in years]
    rows += _listed(lengths, len(lengths[0]))
    rows += [[len(AGE_EDGES)], AGE_EDGES, [1], [-1] * (OLDEST + 1), 0.3 + 0.1 * np.arange(OLDEST + 1)]
    ages = [[year, 1, 2, x.age_sex_code, 0, 1, *x.range, 15, *seen.ages[y]] for y, year in years]
    rows += [*[[-1, 1e-3, 0, 0, 0, 0, 1]] * 3, [x.range_method], *_listed(ages, len(ages[0])), [0]]
    return [*rows, [1], *_listed([[year, 1, ENVIRONMENT[y]] for y, year in years], 3), [0, 0, 0, 0], [999]]


def _control(x):
    def group(name):
        own = groups_of(x)[name]
        return [line.long_line() for line in own] + [P(each).line() for line in own for each in line.short]

    blocks = [*np.ravel(BLOCKS), YEARS[0] - 1, YEARS[0] - 1, *np.ravel(BLOCKS_APART)]
    settlements = [[1, month, 1, age] for month, age in (x.settlement, *x.other_settlements)]
    rows = [[0], [1], [1], [x.distribution, 1, len(settlements), 0], *settlements, [3, 2, 1, 2, *blocks], [1], [1] * 5]
    rows += [[x.mortality[0], *x.mortality[1]], [x.growth, *x.growth_ages, x.decay, 0], [x.added_sd, x.spread]]
    rows += [[x.maturity[0], *x.maturity[1]], [1, x.fecundity], [0], [x.offsets], *group("MGparm"), [0] * 10]
    rows += [[x.curve, x.curve_shapes_start, 0], *group("SR_parm"), [x.deviation_kind, MAIN[0], MAIN[-1], 2, 1]]
    rows += [
        [EARLY[0], 3, 0, x.late_weight, *x.ramp, 0, -5, 5, 0],
        [0.3, x.ballpark, x.f_method, 3 - 2.1 * (x.f_method == 1)],
    ]
    rows += {1: [], 2: [[0.1, 1, 0]], 3: [[4]], 4: [*_listed([[1, 0.1, 1], [2, 0.1, 99]], 3), [4]]}[x.f_method]
    rows += [P(x.first_f, 1, 0, 2).line()] * bool(x.first_catch)
    rows += [*_listed([[3, x.q[0], 0, len(x.extra_sd), *x.q[1:]]], 6), *group("Q_parm")]
    rows += [[each.number, each.discards, each.males, each.special] for each in (*x.by_length, *x.by_age)]
    rows += [*group("selparm"), [0], [0], *_listed(x.adjustments, 3), [1, x.log_sd]]
    return [*rows, *_listed([[part, fleet, 1, value, 1] for part, fleet, value in x.weights], 5), [0], [999]]


def _par(x):
    sections, main = [], [year for year in MAIN if year <= YEARS[-1] - x.years_back]
    for name, own in groups_of(x).items():
        sections += [(name, [line.value for line in own] + [each for line in own for each in line.short])]
        sections += [("parm_dev", DELTAS) for line in own if line.link]
    later = [year for year in RECRUITS if year > main[-1]]
    for name, years in (("recdev_early", EARLY), (f"recdev{x.deviation_kind}", main), ("Fcast_recruitments", later)):
        sections.append((name, [RECRUITS[year] for year in years]))
    sections += [("init_F", [x.first_f])] * bool(x.first_catch)
    sections += [("F_rate", rates(x)[: {2: 2, 4: 1}.get(x.f_method, 0)].ravel())]
    return [row for name, values in sections for row in ([f"# {name}:"], values)]
