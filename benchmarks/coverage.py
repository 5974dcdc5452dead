"""How often each method's 80 % interval holds the true last SSB of a simulated stock. `make intervals` runs this.

The stocks come from the tests' simulator, which shares no code with the package. Each has its own recruits and its own
sampling error. Half have the M that the assessment assumes, and a quarter each have a lower and a higher one. The
ensemble pools those three values with those weights, and every other method knows only the assumed one.
`laplace` is the delta method with σ_R estimated; the others are told its true value.
"""

import argparse
import math
import tempfile
from pathlib import Path

import loky
import numpy as np
import pandas as pd

from assess import api
from assess.core.executor import one_thread, worker_count
from tests.simulation import Fleet, Noise, Stated, Stock, Survey, simulate, write_assessment

YEARS, SIGMA, ASSUMED = 15, 0.6, 0.6
MORTALITIES = {"low": 0.45, "base": ASSUMED, "high": 0.75}
TRUTHS = ("base", "low", "base", "high")
STAGES = {"posterior": "sample", "bootstrap": "bootstrap", "ensemble": "ensemble"}
SETTINGS = {
    "population.natural_mortality": ASSUMED,
    "population.recruitment.deviations": "free",
    "cases": {name: {"population.natural_mortality": m} for name, m in MORTALITIES.items() if name != "base"}
    | {"laplace": {"population.recruitment.sigma": {"start": 0.5}}},
    "ensemble": {"weights": {name: TRUTHS.count(name) / len(TRUTHS) for name in MORTALITIES}},
    "sample": {"chains": 2, "draws": 500, "warmup": 250},
    "bootstrap": {"replicates": 100},
}


def intervals(seed: int) -> list[dict[str, object]]:
    """One stock's true last SSB, and each method's 10th, 50th and 90th percentiles, or NaN where it gave none."""
    rng, truth = np.random.default_rng([seed, 1]), TRUTHS[seed % len(TRUTHS)]
    f = np.interp(range(YEARS), [0, 0.6 * YEARS, YEARS], [0.15, 0.8, 0.4])
    stock = Stock(
        aged=True,
        years=YEARS,
        steps=1,
        oldest=5,
        lag=1,
        natural=MORTALITIES[truth],
        deviations=rng.normal(0, SIGMA, YEARS),
        first_deviations=rng.normal(0, SIGMA, 5),
        fleets={"seine": Fleet(1.2, 1.2, f)},
        surveys={"acoustic": Survey(0.6, 1.2, catchability=0.7, timing=0.4)},
    )
    past, rows = simulate(stock), []
    lengths_only = {"fleets.seine.ages": None, "surveys.acoustic.ages": None}
    stated = Stated(index_cv=0.25, sample_size=50, sigma=SIGMA, changes=SETTINGS | lengths_only)
    with tempfile.TemporaryDirectory() as folder, one_thread():
        config = write_assessment(Path(folder), past, Noise(seed, catch=0.05, index=0.25, sample_size=50), stated)
        for method in ("delta", "laplace", *STAGES):
            try:
                found = _percentiles(config, method)
            except api.AssessError:
                found = [math.nan] * 3
            rows.append({"method": method, "right_m": truth == "base", "true": past.ssb[-1]})
            rows[-1] |= dict(zip(("low", "median", "high"), found, strict=True))
    return rows


def _percentiles(config: Path, method: str) -> list[float]:
    case, uncertainty = (method, "delta") if method == "laplace" else (None, method)
    tables = api.status(config, out=config.parent / (case or "run"), case=case, uncertainty=uncertainty).tables
    if uncertainty == "delta":
        last = tables["status"]["years"].iloc[-1]
        return [last["ssb_t"] + z * last["ssb_t_se"] for z in (-1.281552, 0, 1.281552)]
    compared = tables[STAGES[method]]["compared"]
    rows = compared[(compared["uncertainty"] == method) & (compared["case"] == "") & (compared["quantity"] == "ssb_t")]
    return rows.set_index("percentile")["value"][[10, 50, 90]].tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=400)
    seeds = range(parser.parse_args().stocks)
    with loky.ProcessPoolExecutor(worker_count(), env={"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}) as pool:
        table = pd.DataFrame([row for rows in pool.map(intervals, seeds) for row in rows])
    print(
        "| True M | Method | Stocks | No answer | Coverage (SE) | Truth below | Truth above | Width over the median |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for label, among in (("As assumed", table[table["right_m"]]), ("Any of the three", table)):
        for method, rows in among.groupby("method", sort=False):
            given = rows.dropna()
            below, above = (given["true"] < given["low"]).mean(), (given["true"] > given["high"]).mean()
            inside, width = 1 - below - above, ((given["high"] - given["low"]) / given["median"]).median()
            print(
                f"| {label} | {method} | {len(given)} | {len(rows) - len(given)} "
                f"| {inside:.0%} ({math.sqrt(inside * (1 - inside) / len(given)):.1%}) "
                f"| {below:.0%} | {above:.0%} | {width:.2f} |"
            )


if __name__ == "__main__":
    main()
