"""How often a production model's 80 % interval of the last B/B_MSY holds the truth, in simulated stocks."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from assess import api
from benchmarks.random_effects import Z_80
from tests import surplus_stock

CONFIG = """
name: simulated
milestone: 1
method: production
catch: {file: catch.csv, provenance: simulated}
surveys:
  survey: {index: {file: index.csv, provenance: simulated}, timing: 0}
"""
_QUICK = ["search.starts=1", "steps=4"]
_PRIORS = (
    "population={shape: schaefer, r: {prior: {resilience: medium}}, first_depletion: {prior: {range: [0.6, 1]}}, "
    "process_sd: {prior: {median: 0.1, log_sd: 0.4}}}"
)
SETTINGS = {
    "Continuous, SPiCT's default priors; F still falling": (surplus_stock.continuous, _QUICK),
    "Continuous, the example's priors; F still falling": (surplus_stock.continuous, [*_QUICK, _PRIORS]),
    "Continuous, the example's priors; F settled": (
        partial(surplus_stock.continuous, settled=0.75),
        [*_QUICK, _PRIORS],
    ),
    "Yearly steps, JABBA's default priors but for that on r": (
        surplus_stock.yearly,
        ["time=yearly", "population.r={prior: {resilience: medium}}"],
    ),
}


def error_in_ses(stock: surplus_stock.Simulated, overrides: list[str], folder: Path) -> float:
    """Of ln(B/B_MSY), and NaN if the fit is refused."""
    years = 1990 + np.arange(len(stock.catch))
    pd.DataFrame({"year": years, "catch_t": stock.catch}).to_csv(folder / "catch.csv", index=False)
    pd.DataFrame({"year": years, "index": stock.index}).to_csv(folder / "index.csv", index=False)
    try:
        last = (
            api.status(folder / "config.yaml", overrides=overrides, out=folder / "run")
            .tables["status"]["years"]
            .iloc[-1]
        )
    except api.AssessError:
        return np.nan
    truth = stock.last[-1] / (surplus_stock.CAPACITY / 2)
    return np.log(last["b_ratio"] / truth) / (last["b_ratio_se"] / last["b_ratio"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=100)
    parser.add_argument("--only", default="", help="words of the rows to run")
    asked = parser.parse_args()
    count = asked.stocks
    print("| Model | Fits | Covered | Truth below | Truth above |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "config.yaml").write_text(CONFIG, encoding="utf-8")
        for label, (simulate, overrides) in (each for each in SETTINGS.items() if asked.only in each[0]):
            z = np.array(
                [error_in_ses(simulate(np.random.default_rng(seed)), overrides, Path(name)) for seed in range(count)]
            )
            z = z[np.isfinite(z)]
            shares = (np.abs(z) <= Z_80).mean(), (z > Z_80).mean(), (z < -Z_80).mean()
            print(
                f"| {label} | {len(z)} of {count} | {' | '.join(f'{100 * each:.0f} %' for each in shares)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
