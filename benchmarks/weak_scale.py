"""Stocks with only ten years of catch and one index: how wrong the last SSB is, and whether the fit says so.

Each is fitted with its deviations penalised, and with them integrated out at the true σ_R. `make screening` runs this.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import assess
from assess import api
from benchmarks.slips.stocks import assessment_of, sound_history

_WEAK = {
    "fleets.seine.ages": None,
    "surveys.acoustic.lengths": None,
    "fleets.seine.selectivity": {"form": "logistic", "at_50": 1.2, "width": 1.2},
    "surveys.acoustic.selectivity": {"form": "logistic", "at_50": 0.6, "width": 1.2},
}
_INTEGRATED = {"population.recruitment.sigma": {"prior": {"median": 0.6, "log_sd": 0.01}}}
WAYS = {"Catch and index, penalised": _WEAK, "The same, integrated out": _WEAK | _INTEGRATED, "With compositions": {}}


def outcome(seed: int, changes: dict) -> tuple[float, bool]:
    """The last SSB over the truth, which is NaN if the fit is refused, and whether it warns of the stock's size."""
    past = sound_history(seed, years=10)
    with tempfile.TemporaryDirectory() as folder:
        try:
            fit = assess.Model(assessment_of(Path(folder), past, seed, changes)).fit()
        except api.AssessError:
            return np.nan, True
    ssb = fit.tables["fit"]["quantities"].query("quantity == 'ssb'")["estimate"].iloc[-1]
    return ssb / past.ssb[-1], any(each.code in ("scale_not_determined", "ssb_very_uncertain") for each in fit.warnings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=40)
    seeds = range(parser.parse_args().stocks)
    print("| Fit | Refused | Last SSB over the truth: 10 %, median, 90 % | Of those fitted, warn |\n|---|---|---|---|")
    for name, changes in WAYS.items():
        table = pd.DataFrame([outcome(seed, changes) for seed in seeds], columns=["ratio", "warned"])
        fitted = table.dropna()
        ratios = ", ".join(f"{each:.2f}" for each in fitted["ratio"].quantile([0.1, 0.5, 0.9]))
        print(
            f"| {name} | {len(table) - len(fitted)} | {ratios} | {fitted['warned'].sum()} of {len(fitted)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
