"""A small model in JJM's files, and JJM's equations written plainly. Neither shares code with the package.

It has all that the published models lack: a first age of 2, regimes with their own M, ageing error, a year with no
catch, and estimates of M, steepness, σ_R, growth and an index's power.
"""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy.stats import norm

YEARS, AGES, BINS = np.arange(2001, 2015), np.arange(2, 8), np.arange(16.0, 44.0, 3)
Y0, SHIFT, PROJECTED = 2001 - 6 + 2, 2007, 3
CURVE_YEARS = [[2000, 2001, 2002, 2004], [2008, 2009, 2010]]
WEIGHT, MATURE = np.array([0.1, 0.2, 0.35, 0.5, 0.65, 0.8]), np.array([0.1, 0.6, 1, 1, 1, 1])
READING = 0.8 * np.eye(6) + 0.2 * np.eye(6)[:, [1, 2, 3, 4, 5, 5]]
CHANGES = [{2005: 0.4, 2010: 0.3, 2014: 0.5}, {}, {2008: 0.2}]  # of the two fleets' selectivity, and the first index's
Q_CHANGES = {2004: 0.3, 2005: 0.4, 2013: 0.2}  # the second index has no value in 2004
INDEX_YEARS = [YEARS[1::2], np.delete(YEARS, 3)]


def parameters(seed: int = 0) -> SimpleNamespace:
    """Any values will do, but the two changes of q that share a block are in proportion to their variances."""
    rng, rise = np.random.default_rng(seed), np.log([0.2, 0.7, 1.3, 1.1, 1.2])
    f = np.exp(rng.normal(-2.2, 0.2, (2, len(YEARS))))
    f[1, 2] = 0
    return SimpleNamespace(
        mean=np.array([6.0, 6.3]),
        log_r0=np.array([6.1, 6.2]),
        steepness=np.array([0.7, 0.8]),
        sigma=np.array([0.5, 0.4]),
        natural=np.array([0.3, 0.36]),
        linf=47.0,
        deviations=rng.normal(0, 0.4, YEARS[-1] + 1 - Y0),
        f=f,
        logs=[rise + rng.normal(0, 0.1, (4, 5)), np.log([[0.5, 1, 1, 0.9]]), rise[:4] + rng.normal(0, 0.1, (2, 4))],
        log_q=np.array([-0.3, -4.0]),
        power=0.9,
        q_steps=np.array([0.09, 0.16, -0.1]),
    )


def curve(p, regime: int, ssb: float, b0: float) -> float:
    h, x = p.steepness[regime], ssb / b0
    return np.exp(p.log_r0[regime]) * 4 * h * x / (1 - h + (5 * h - 1) * x)


def history(p) -> SimpleNamespace:
    """The stock, and what it predicts for the two fleets and the two indices."""
    blocks = [np.exp(np.pad(each, ((0, 0), (0, 6 - each.shape[1])), "edge")) for each in p.logs]
    blocks = [
        each / each[:, ages].mean(axis=1)[:, None]
        for each, ages in zip(blocks, (range(6), range(6), [1, 2, 3]), strict=True)
    ]
    selected = [each[np.searchsorted(list(own), YEARS, "right")] for each, own in zip(blocks, CHANGES, strict=True)]
    fishing = p.f[:, :, None] * np.array(selected[:2])
    z = fishing.sum(axis=0) + p.natural[1 * (YEARS >= SHIFT), None]
    recruits = {y: np.exp(p.mean[1 * (y >= SHIFT)] + each) for y, each in enumerate(p.deviations, start=Y0)}
    n = np.exp(p.log_r0[0] - p.natural[0] * np.arange(6))
    n[-1] /= 1 - np.exp(-p.natural[0])
    b0, ssb, numbers = n @ (np.exp(-0.75 * p.natural[0]) * WEIGHT * MATURE), {}, []
    for year in recruits:
        n[0], total = recruits[year], z[year - YEARS[0]] if year >= YEARS[0] else p.natural[0]
        ssb[year] = b0 if year == Y0 else n @ (np.exp(-0.75 * total) * WEIGHT * MATURE)
        numbers.append(n)
        left = n * np.exp(-total)
        n = np.array([0, *left[:-2], left[-2:].sum()])
    numbers = np.array(numbers[-len(YEARS) :])
    caught = numbers * fishing / z * (1 - np.exp(-z))
    seen = [numbers * np.exp(-0.25 * z) * selected[2], numbers * np.exp(-0.5 * z) * selected[0]]
    mean = p.linf - (p.linf - 20) * np.exp(-0.25 * np.arange(6))[:, None]
    key = np.diff(norm.cdf(np.append(BINS - 1.5, BINS[-1] + 1.5), mean, 0.1 * mean))
    steps = np.append(0, p.q_steps.cumsum())[np.searchsorted(list(Q_CHANGES), YEARS, "right")]
    indices = np.exp(p.log_q[0]) * (seen[0] @ WEIGHT) ** p.power, np.exp(p.log_q[1] + steps) * (seen[1] @ WEIGHT)
    shares = [caught[0] @ READING.T, caught[1, 3:] @ (key / key.sum(axis=1)[:, None]), seen[0][1::2] @ READING.T]
    return SimpleNamespace(
        blocks=blocks,
        fishing=fishing,
        recruits=recruits,
        ssb=ssb,
        numbers=numbers,
        b0=[b0, ssb[SHIFT - 2]],
        catch=caught @ (1.1 * WEIGHT),
        indices=[each[years - YEARS[0]] for each, years in zip(indices, INDEX_YEARS, strict=True)],
        shares=[each / each.sum(axis=1)[:, None] for each in shares],
    )


def objective(p, data: SimpleNamespace) -> float:
    """`data` is the history of other parameters."""
    fit, ln = history(p), np.log
    total = (ln((data.catch + 1e-4) / (fit.catch + 1e-4)) ** 2).sum() / (2 * ln(1 + 0.05**2))
    total += sum(
        80 * ((o + 0.001) * ln((o + 0.001) / (e + 0.001))).sum() for o, e in zip(data.shares, fit.shares, strict=True)
    )
    total += sum((ln(o / e) ** 2).sum() / (2 * ln(1 + 0.2**2)) for o, e in zip(data.indices, fit.indices, strict=True))
    for gear in (0, 2):
        logs, sds = ln(fit.blocks[gear]), np.array(list(CHANGES[gear].values()))
        total += (np.diff(logs, 2) ** 2).sum() / (2 * 0.8**2) + (np.diff(logs, axis=0).T ** 2 / (2 * sds**2)).sum()
        total += sum((np.maximum(0, logs[:, j - 2] - logs[:, j - 1]) ** 2).sum() for j in range(3, 7)) / (2 * 0.3**2)
        total += 20 * (ln(np.exp(p.logs[gear]).mean(axis=1)) ** 2).sum()
    for regime, years in enumerate(CURVE_YEARS):
        q = sum(ln(fit.recruits[y] / curve(p, regime, fit.ssb[y - 2], fit.b0[regime])) ** 2 for y in years)
        total += q * (1 + 1 / (2 * len(years))) / (2 * p.sigma[regime] ** 2) + len(years) * ln(p.sigma[regime])
    for first, last, regime in ((Y0, 1999, 0), (2003, 2003, 0), (2005, 2007, 0), (2011, 2014, 1)):
        squares = (p.deviations[first - Y0 : last + 1 - Y0] ** 2).sum()
        total += squares / (2 * p.sigma[regime] ** 2) + (last - first) * ln(p.sigma[regime])
    total += (
        (p.deviations[2000 - Y0 :] ** 2).sum() + PROJECTED * ln(p.sigma[1]) + 1e-4 * ((fit.fishing - 0.2) ** 2).sum()
    )
    values = [*np.exp(p.log_q), p.power, p.steepness[1], *p.sigma, p.natural[1], p.linf]
    priors = zip(values, (0.8, 0.02, 1, 0.75, 0.6, 0.6, 0.33, 46), (2, 2, 0.1, 0.1, 0.15, 0.15, 0.05, 0.1), strict=True)
    total += sum(ln(value / median) ** 2 / (2 * sd**2) for value, median, sd in priors)
    return total + 0.5 * ((p.q_steps / list(Q_CHANGES.values())) ** 2).sum() + 0.5 * ((p.log_r0 - p.mean) ** 2).sum()


def write(folder: Path, data: SimpleNamespace, p=None, **changes) -> Path:
    """The control file, in config/, with the data in input/ and any estimates in results/. It gives the first."""
    weights, grid = np.tile(WEIGHT, (2 * len(YEARS), 1)), [YEARS, YEARS[3:], INDEX_YEARS[0]]
    dat = [2001, 2014, 2, 7, len(BINS), BINS, 2, "north%south", data.catch, 0 * data.catch + 0.05]
    dat += [[14, 0, 0, 11], *grid[:2], np.full(25, 80), *data.shares[:2], 1.1 * weights]
    dat += [2, "acoustic%cpue", [7, 13], *INDEX_YEARS, [4, 7], *data.indices, *(0.2 * each for each in data.indices)]
    dat += [[7, 0, 0, 0], grid[2], np.full(7, 80), data.shares[2], weights, 10, READING, "anything"]
    starts = [0.5, 1, 1, 0.9, 3, 3]

    def selectivity(gear: int, free: int, phase: int) -> list:
        return [1, free, phase, 0.8, 0.3, len(CHANGES[gear]), *CHANGES[gear], *CHANGES[gear].values(), *starts]

    control = {
        "names": ["small.dat", "small", 1, "stock"],
        "gears": [[1, 1, 1, 1], [1, 1, 2, 1], [1, 2, 1, 1]],
        "regimes": 2,
        "curve": 2,
        "ageing_error": 1,
        "peel": 0,
        "recruitment": [1, 2, 0.7, 0.75, 0.1, 0.1, -1, 4, 0.6, 0.6, 0.15, 0.15, 4, 4, 4, 4],
        "curve_years": [4, 3, *CURVE_YEARS[0], *CURVE_YEARS[1], SHIFT],
        "growth": [1, 1, 46, 0.1, 4, 0.25, 0.1, -4, 20, 0.1, -4, 0.1, 0.1, -4],
        "natural": [1, 2, 0.3, 0.33, 0.05, 0.05, -4, 4],
        "m_by_age": [0, 0, -5, -5],
        "m_by_year": [-4, 0],
        "q": [0.8, 0.02, 2, 2, 3, 3, 1, 1, 0.1, 0.1, 5, -1, -1, 1, 0, 3, *Q_CHANGES, *Q_CHANGES.values(), 3, 2, 5, 7],
        "junk": [0, PROJECTED],
        "north": selectivity(0, 5, 2),
        "south": selectivity(1, 4, -2),
        "indices": [*selectivity(2, 4, 2), *selectivity(1, 4, -2)],
        "biology": [WEIGHT, MATURE],
        "check": 123456789,
    }
    files = {
        "input/small.dat": "".join(map(_lines, dat)),
        "config/small.ctl": "".join(f"#{key}\n{_lines(each)}" for key, each in (control | changes).items()),
    }
    if p:
        par = {"mean_log_rec": p.mean, "log_Rzero": p.log_r0, "steepness": p.steepness, "log_sigmar": np.log(p.sigma)}
        par |= {"Mest": p.natural, "log_Linf": [np.log(p.linf)], "log_q_ind": p.log_q, "log_rw_q_ind": [[], p.q_steps]}
        par |= {"log_q_power_ind": [np.log(p.power), 0], "log_selcoffs_fsh": p.logs[:2], "log_selcoffs_ind": p.logs[2:]}
        named = {f"{key}[{at}]": each for key, own in par.items() for at, each in enumerate(own, start=1)}
        body = (f"# {key}:\n{_lines(each)}" for key, each in (named | {"rec_dev": p.deviations, "fmort": p.f}).items())
        files["results/small.par"] = f"# Objective function value = {objective(p, data)}\n{''.join(body)}"
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder / "config/small.ctl"


def _lines(values) -> str:
    return "".join(" ".join(map(str, row)) + "\n" for row in np.atleast_2d(np.array(values, dtype=object)))
