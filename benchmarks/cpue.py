"""A delta GLM of a large logbook: the whole `assess fit`, from the CSV file to the index.

    python -m benchmarks.cpue

The peer is statsmodels with a dense design, at a size that it can hold. It reads the file and fits the two full GLMs,
and makes no deviance table and no index.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import time_python

VESSELS, YEARS, ZONES = 500, 20, 5
PEER_SIZE, SIZES = 30_000, (30_000, 100_000, 300_000, 1_000_000)
MOST_SECONDS, MOST_MEGABYTES = 60, 2000
CONFIG = """\
name: benchmark
milestone: large
method: cpue
logbook: {file: logbook.csv, provenance: simulated, decimal: point}
effort: hours
formula: year + month + zone + vessel
family: delta_lognormal
"""
PEER = """\
import numpy as np, pandas as pd, statsmodels.api as sm, statsmodels.formula.api as smf
table = pd.read_csv("logbook.csv")
table["caught"], terms = (table["catch"] > 0) * 1, "C(year) + C(month) + zone + vessel"
chance = smf.glm(f"caught ~ {terms}", table, family=sm.families.Binomial()).fit()
rate = smf.ols(f"np.log(catch / hours) ~ {terms}", table[table["caught"] == 1]).fit()
pd.Series([chance.deviance, rate.ssr]).to_csv("peer.csv", index=False)
"""


def write_logbook(path: Path, size: int) -> np.ndarray:
    """Simulate a delta-lognormal logbook, and return its (year,) true marginal mean."""
    random = np.random.default_rng(1)
    counts = (YEARS, 12, ZONES, VESSELS)
    odds, rate = (sum(np.ix_(*(random.normal(0, 0.3, count) for count in counts))) for _ in range(2))
    chance = 1 / (1 + np.exp(-0.8 - odds))
    year, month, zone, vessel = cell = tuple(random.integers(count, size=size) for count in counts)
    hours = random.integers(2, 49, size) / 2
    catch = hours * np.exp(rate[cell] + random.normal(size=size)) * (random.uniform(size=size) < chance[cell])
    names = np.array([f"V{number}" for number in range(VESSELS)])
    table = {"vessel": names[vessel], "year": 2001 + year, "month": 1 + month, "zone": np.array(list("ABCDE"))[zone]}
    pd.DataFrame(table | {"hours": hours, "catch": catch.round(3)}).to_csv(path, index=False)
    return (chance * np.exp(rate + 0.5)).mean(axis=(1, 2, 3))


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # we use one thread, so the peer does too
    print("| Records | Seconds | Seconds for 100,000 | Peak MB | Worst year's error |\n|---|---|---|---|---|")
    for size in SIZES:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            truth = write_logbook(folder / "logbook.csv", size)
            (folder / "config.yaml").write_text(CONFIG, encoding="utf-8")
            ours = time_python(["-m", "assess", "fit", "config.yaml", "--out", "run"], folder, folder / "cache", 1)
            error = np.abs(pd.read_parquet(folder / "run/fit/index.parquet")["index"] / truth - 1).max()
            cells = f"{size:,} | {ours.seconds:.1f} | {ours.seconds * 1e5 / size:.1f} | {ours.megabytes:,.0f}"
            print(f"| {cells} | {error:.1%} |", flush=True)
            if size == PEER_SIZE:
                peer = time_python(["-c", PEER], folder, folder / "cache", 1)
                deviance = pd.read_parquet(folder / "run/fit/deviance.parquet").query("term == 'vessel'")
                gap = np.abs(deviance["residual_deviance"].to_numpy() / pd.read_csv(folder / "peer.csv")["0"] - 1).max()
                versus = (
                    f"statsmodels, {size:,} records: {peer.seconds:.1f} s and {peer.megabytes:,.0f} MB, or "
                    f"{peer.seconds / ours.seconds:.1f} times our time. Relative gap in the deviances: {gap:.0e}."
                )
    print(f"\n{versus}")
    if ours.seconds > MOST_SECONDS or ours.megabytes > MOST_MEGABYTES:
        sys.exit(f"The largest is over the target of {MOST_SECONDS} s and {MOST_MEGABYTES:,} MB.")


if __name__ == "__main__":
    main()
