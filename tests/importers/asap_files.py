"""An invented stock in ASAP 3's layout, whose data are exactly what ASAP's equations predict."""

import numpy as np

from tests.analyst import write

YEARS, AGES = np.arange(2001, 2009), np.arange(1, 5)
M, SPAWNING, RECRUITS = 0.3, 0.25, 5000
MATURITY = np.tile([0.1, 0.6, 0.9, 1], (8, 1))
# Four matrices in kg, which differ by more than a factor, so that a wrong pointer shows.
WEIGHTS = np.array([np.outer(1 + 0.02 * np.arange(8), 0.3 * AGES**power) for power in (1, 1.1, 1.2, 1.3)])
F = np.array([[0.2, 0.3, 0.5, 0.4, 0.6, 0.3, 0.2, 0.25], [0.1, 0.15, 0.1, 0.2, 0.1, 0.3, 0.2, 0.1]])
NAMES = "#$Trawl\n#$Long line\n#$Spring\n#$Acoustic (t)\n#$CPUE\n#$Old\n"


def logistic(middle, slope):
    curve = 1 / (1 + np.exp((middle - AGES) / slope))
    return curve / curve.max()


def curve(first_row, *rows):
    """Ten rows of start, phase, lambda and CV. Those of other forms hold nonsense, which ASAP never reads."""
    table = np.tile([-7.0, 1, 1, 0], (10, 1))
    table[first_row : first_row + len(rows)] = [(start, phase, 0, 1) for start, phase in rows]
    return table


def simulate():
    """The fields of the file, in order, and the true SSB and F."""
    trawl = np.repeat([[0.2, 0.7, 1, 0.8], [0.1, 0.5, 1, 0.6]], 4, axis=0)
    fishing = F[:, :, None] * np.array([trawl, np.tile(logistic(2.5, 0.8), (8, 1))])
    z = M + fishing.sum(axis=0)
    numbers = np.tile([RECRUITS, 6000.0, 1500, 2500], (8, 1))
    for year in range(7):
        alive = numbers[year] * np.exp(-z[year])
        numbers[year + 1, 1:] = alive[0], alive[1], alive[2] + alive[3]
    mean = numbers * (1 - np.exp(-z)) / z
    caught = fishing * mean
    landed = (caught * WEIGHTS[[0, 1]]).sum(axis=2, keepdims=True)

    def survey(seen, index):
        return np.column_stack([YEARS, index, np.full(8, 0.2), seen, np.full(8, 30)])

    spring = numbers * np.exp(-z * 3 / 12) * [0, 0.6, 1, 0.9]
    acoustic = numbers * np.exp(-z * 9 / 12) * logistic(1.5, 0.5)
    indices = np.array(
        [
            survey(spring, 0.002 * spring.sum(axis=1)),
            survey(acoustic, 0.7 * (acoustic * WEIGHTS[1]).sum(axis=1)),
            survey(np.ones((8, 4)), 0.01 * (mean * trawl).sum(axis=1)),
            survey(np.ones((8, 4)), np.ones(8)),
        ]
    )
    indices[0, :, 3] = 999  # outside the survey's ages
    indices[0, 2, 1:-1] = -999, 0, 9, 9, 9, 9  # with no index, the proportions do not count
    fields = {
        "counts": [8, 2001, 4, 2, 3, 4],
        "m": np.full((8, 4), M),
        "fecundity": 0,
        "spawning": SPAWNING,
        "maturity": MATURITY,
        "matrices": 4,
        "weights": WEIGHTS,
        "pointers": [1, 4, 2, 4, 1, 1, 3, 4],
        "blocks": [[1] * 4 + [2] * 4, [3] * 8],
        "forms": [1, 1, 2],
        "curves": [*[curve(0, (0, 1), (0.5, 2), (1, -1), (1, 2))] * 2, curve(4, (2, 1), (0.8, -1))],
        "fleet_ages": [[1, 1], [4, 4]],
        "reported": [2, 3, 1],
        "constants": 0,
        "release_mortality": [0, 0],
        "catch": np.concatenate([caught, landed], axis=2),
        "discards": np.zeros((2, 8, 5)),
        "released": np.zeros((2, 8, 4)),
        "units": [[2, 1, 2, 1], [2, 2, 1, 1]],
        "survey_pointers": [1, 2, 1, 1],
        "months": [4, 10, -1, 99],
        "links": [-1, -1, 1, -1],
        "survey_forms": [1, 2, 3, 3],
        "survey_ages": [[2, 1, 1, 1], [4, 4, 4, 4]],
        "switches": [[1, 1, 0, 1], [1, 1, 1, 0]],
        "survey_curves": [curve(0, (0.5, 1), (0.5, 1), (1, -1), (0.5, 1)), *[curve(4, (2, 1), (1, 1))] * 3],
        "indices": indices,
        "phases": [1, 2, -1, 2, -1, -1, 1, -1],
        "recruit_cv": np.full(8, 0.5),
        "data_lambdas": [1, 1, 1, 0, 1, 1, 1, 1],
        "catch_cv": [np.tile([0.05, 0.1], (8, 1)), np.zeros((8, 2))],
        "sample_sizes": [np.tile([50, 20], (8, 1)), np.zeros((8, 2))],
        "f_penalties": [[0, 0], [1, 1], [0, 0], [1, 1]],
        "first_penalty": [0, 1],
        "recruit_lambda": 1,
        "q_penalties": [[0] * 4, [1] * 4, [1] * 4, [1] * 4],
        "curve_penalties": [1, 1, 0, 1],
        "guesses": [1, 100, 100, 100, 100, 0.1, 0.1],
        "q": [0.002, 0.7, 0.01, 0],
        "scale": [1, 9000],
        "steepness": 1,
        "highest_f": 4,
        "ignore": 0,
        "projection": [0, 1, 1, 2010],
        "projected": [[2009, -1, 3, -99, 1], [2010, -1, 3, -99, 1]],
        "mcmc": [0, 0, 1000, 200, 7, 0, 2001, 2008, 1],
        "test": -23456,
    }
    ssb = (numbers * np.exp(-SPAWNING * z) * MATURITY * WEIGHTS[2]).sum(axis=1)
    return fields, ssb, fishing.sum(axis=0)[:, 1:3].mean(axis=1)


FIELDS, TRUE_SSB, TRUE_F = simulate()
RECRUITS_VARY = ("phases", 2, 3)


def changed(*changes):
    """The fields. Each change is a field, a position in it and a value."""
    fields = {name: np.array(values, dtype=float, ndmin=1) for name, values in FIELDS.items()}
    for name, position, value in changes:
        fields[name][position] = value
    return fields


def write_dat(*changes, names=NAMES):
    """Returns the line of the first change."""
    lines, line_of = [], {}
    for name, values in changed(*changes).items():
        rows = values.reshape(-1, values.shape[-1])
        line_of[name] = np.repeat(len(lines) + 2 + np.arange(len(rows)), rows.shape[1]).reshape(values.shape)
        lines += [f"# {name}", *("  ".join(f"{value:.12g}" for value in row) for row in rows)]
    write("cod.dat", "\n".join(lines) + "\n" + names)
    return np.min(line_of[changes[0][0]][changes[0][1]]) if changes else None
