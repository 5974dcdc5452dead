"""Sets the optima that the checkout's search finds beside those of an earlier release, over many seeds.

    python -m benchmarks.seeds [--data FOLDER] [--seeds 20]

Rounding may send a start elsewhere, so single seeds differ. A weaker search would find each optimum less often.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from assess.inference.search import SAME_OBJECTIVE
from benchmarks.commands import ROOT
from benchmarks.release import RELEASE, STOCKS, Side, installed_release

SEARCHES = {"Sardina": [], "Anchoveta": ["--set", "start_values=null", "--set", "search.starts=30"]}
SHOWN = 6  # optima


def optima(side: Side, stock: str, seed: int) -> np.ndarray:
    config, out = f"{stock}/config.yaml", side.folder / "run"
    shutil.rmtree(out, ignore_errors=True)
    side.assess("fit", config, "--out", str(out), "--set", f"seed={seed}", "--set", "cases=null", *SEARCHES[stock])
    return pd.read_parquet(out / "fit" / "optima.parquet")["objective"].to_numpy()


def rows(stock: str, found: list[list[np.ndarray]]) -> None:
    """For the lowest optima of all, how many of each side's searches found it. `found` is by side and by seed."""
    every = np.sort(np.concatenate([each for side in found for each in side]))
    groups = np.split(every, np.flatnonzero(np.diff(every) > SAME_OBJECTIVE) + 1)
    for group in groups[:SHOWN]:
        counts = (sum(np.isin(each, group).any() for each in side) for side in found)
        print(f"| {stock} | Found {group[0]:,.2f} |", " | ".join(map(str, counts)), "|")
    best = (f"{np.median([each.min() for each in side]):,.2f}" for side in found)
    print(f"| {stock} | Median of the best objective |", " | ".join(best), "|")
    print(f"| {stock} | Mean count of optima |", " | ".join(f"{np.mean([*map(len, side)]):.1f}" for side in found), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "external")
    parser.add_argument("--python", default=sys.executable, help="for the release, which needs 3.11 to 3.14")
    parser.add_argument("--seeds", type=int, default=20)
    arguments = parser.parse_args()
    pythons = (str(installed_release(arguments.python)[1]), "-I"), (sys.executable,)
    print(f"| Stock | Of {arguments.seeds} searches | {RELEASE} | Ours |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        sides = [Side(python, Path(folder)) for python, folder in zip(pythons, (first, second), strict=True)]
        for stock in SEARCHES:
            if not (source := arguments.data.resolve() / STOCKS[stock][0]).is_file():
                print(f"Skipped {stock}: there is no {source}.", file=sys.stderr)
                continue
            for side in sides:
                side.assess("import", str(source), "--to", stock)
            rows(stock, [[optima(side, stock, seed) for seed in range(arguments.seeds)] for side in sides])
            sys.stdout.flush()


if __name__ == "__main__":
    main()
