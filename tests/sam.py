"""A simulated stock in SAM's files, and SAM's joint density written plainly. Neither shares code with the package."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.stats import multivariate_normal, norm

FIRST = 1501  # so that 500 years fit before today
AGES = np.arange(1, 6)
NATURAL, MATURE = np.array([0.6, 0.35, 0.25, 0.2, 0.2]), np.array([0.0, 0.3, 0.8, 1.0, 1.0])
WEIGHT = np.array([0.2, 0.7, 1.6, 2.8, 4.5])
SURVEYS = {"spring": (0.2, 5), "autumn": (0.7, 3)}  # the time, and the last age


@dataclass(frozen=True)
class Simulated:
    numbers: np.ndarray  # (year, age) thousands
    f: np.ndarray
    observed: list[np.ndarray]  # the catch and each survey, (year, age)

    @property
    def ssb(self) -> np.ndarray:
        return self.numbers @ (MATURE * WEIGHT)


def simulate(seed: int, years: int = 40) -> Simulated:
    """Recruits vary about a mean. F takes a correlated walk, whose steps are smaller in a long series."""
    rng, apart = np.random.default_rng(seed), np.abs(np.arange(4)[:, None] - np.arange(4))
    steps = rng.multivariate_normal(np.zeros(4), 0.12**2 * min(1, 40 / years) * 0.8**apart, years)
    f = (np.array([0.1, 0.35, 0.5, 0.5]) * np.exp(steps.cumsum(axis=0)))[:, [0, 1, 2, 3, 3]]
    z, numbers = f + NATURAL, np.zeros((years, 5))
    numbers[0] = 1e5 * np.exp(-np.append(0, z[0, :-1].cumsum()))
    for year in range(1, years):
        left = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year] = [1e5, *left[:-2], left[-2:].sum()] * np.exp(rng.normal(0, [0.6, 0.15, 0.15, 0.15, 0.15]))
    means = [numbers * f / z * (1 - np.exp(-z))]
    means += [(1e-3 * numbers * np.exp(-time * z))[:, :last] for time, last in SURVEYS.values()]
    return Simulated(
        numbers,
        f,
        [each * np.exp(rng.normal(0, sd, each.shape)) for each, sd in zip(means, (0.15, 0.25, 0.3), strict=True)],
    )


def write(folder: Path, stock: Simulated, settings: dict | None, shares=(0.0, 0.0), biomass=None) -> Path:
    """`shares` are those of M and F before spawning, and `biomass` is an index of SSB."""
    folder.mkdir(parents=True, exist_ok=True)
    span = f"{FIRST} {FIRST + len(stock.f) - 1}"

    def text(rows) -> str:
        return "".join(" ".join(map(str, row)) + "\n" for row in np.atleast_2d(rows))

    tables = {"cn": stock.observed[0], "nm": NATURAL, "mo": MATURE, "sw": WEIGHT, "cw": WEIGHT}
    for name, values in (tables | {"pm": shares[0] + 0 * WEIGHT, "pf": shares[1] + 0 * WEIGHT}).items():
        (folder / f"{name}.dat").write_text(f"Simulated\n1 2\n{span}\n1 5\n{3 - np.ndim(values)}\n{text(values)}")
    fleets = [
        (name, time, f"1 {last}", own)
        for (name, (time, last)), own in zip(SURVEYS.items(), stock.observed[1:], strict=True)
    ]
    fleets += [] if biomass is None else [("eggs", 0.5, "-1 -1", biomass[:, None])]
    blocks = (
        f"{name}\n{span}\n1 1 {time} {time}\n{ages}\n{text(np.insert(own, 0, 1, axis=1))}"
        for name, time, ages, own in fleets
    )
    (folder / "survey.dat").write_text("Simulated\n102\n" + "".join(blocks))
    if settings is not None:
        (folder / "settings.txt").write_text("".join(f"${key}\n{text(value)}\n" for key, value in settings.items()))
    return folder


def joint_density(keys: dict, theta: dict, log_n, log_f, observed, shares) -> float:
    """Minus its logarithm. `theta` has each kind of parameter on SAM's scale, by key."""
    state, plus = np.array(keys["keyLogFsta"][0]), keys["maxAgePlusGroup"]
    f, n = np.exp(log_f)[:, state] * (state >= 0), np.exp(log_n)
    z, total = f + NATURAL, 0.0
    ssb = (n * np.exp(-shares[0] * NATURAL - shares[1] * f)) @ (MATURE * WEIGHT)
    sd = np.exp([theta["keyVarF"][keys["keyVarF"][0][list(state).index(at)]] for at in range(state.max() + 1)])
    apart = np.abs(np.arange(len(sd))[:, None] - np.arange(len(sd)))
    correlation = [apart == 0, np.where(apart, theta["rho"], 1), theta["rho"] ** apart][keys["corFlag"]]
    total -= multivariate_normal(cov=np.outer(sd, sd) * correlation).logpdf(np.diff(log_f, axis=0)).sum()
    for year in range(1, len(n)):
        (a, b), spawners, left = theta["recruits"], ssb[year - 1], n[year - 1] * np.exp(-z[year - 1])
        recruits = [
            log_n[year - 1, 0],
            a + np.log(spawners) - np.exp(b) * spawners,
            a + np.log(spawners) - np.log1p(np.exp(b) * spawners),
            b if FIRST + year > keys.get("constRecBreaks", 0) else a,
        ][keys["stockRecruitmentModelCode"]]
        mean = [recruits, *np.log([*left[:-2], left[-2] + plus[0] * left[-1]])]
        total -= norm.logpdf(log_n[year], mean, np.exp(theta["keyVarLogN"][keys["keyVarLogN"]])).sum()

    def own(kind: str, fleet: int, count: int) -> np.ndarray:
        return np.append(theta[kind], 0.0)[np.array(keys[kind][fleet][:count])]

    for fleet, values in enumerate(observed):
        count = values.shape[1]
        if fleet == 0:
            mean = np.log(n * np.where(f > 0, f, 1) / z * (1 - np.exp(-z)))
            for year, row in zip(keys["keyScaledYears"], keys["keyParScaledYA"], strict=True):
                mean[year - FIRST] -= np.append(theta["keyParScaledYA"], 0.0)[row]
        elif count == 1:
            mean = np.log(ssb)[:, None] + own("keyLogFpar", fleet, 1)
        else:
            alive = n * np.exp(-list(SURVEYS.values())[fleet - 1][0] * z)
            alive[:, count - 1] += plus[fleet] * alive[:, count:].sum(axis=1)
            mean = own("keyLogFpar", fleet, count) + np.exp(own("keyQpow", fleet, count)) * np.log(alive[:, :count])
        s, b = own("keyVarObs", fleet, count), own("predVarObsLink", fleet, count)
        linked = np.array(keys["predVarObsLink"][fleet][:count]) >= 0
        sds = np.where(linked, np.sqrt(np.log1p(np.exp(s + (np.exp(b) - 1) * mean))), np.exp(s))
        line = np.append(0, np.exp(own("keyCorObs", fleet, count - 1) if count > 1 else []).cumsum())
        correlation = 0.5 ** np.abs(line[:, None] - line) if keys["obsCorStruct"][fleet] == "AR" else np.eye(count)
        for row, centre, spread in zip(values, mean, sds, strict=True):
            if (seen := (row > 0) & ((state >= 0) if fleet == 0 else True)).any():
                covariance = (np.outer(spread, spread) * correlation)[np.ix_(seen, seen)]
                total -= multivariate_normal(centre[seen], covariance).logpdf(np.log(row[seen]))
    return total
