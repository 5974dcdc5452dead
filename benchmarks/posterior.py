"""Times `assess sample` on the real sardina input, against its target: 400 effective draws of the last SSB in 60 s."""

import argparse
import shutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.commands import ROOT, Bench


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "external", help="holds sardina_austral/")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    dat = arguments.data.resolve() / "sardina_austral" / "MTT0621.dat"
    if not dat.is_file():
        print(f"Skipped the posterior: there is no {dat}.")
        return
    with tempfile.TemporaryDirectory() as folder:
        bench, run = Bench(Path(folder), arguments.repeats), "sardina/config.yaml --out run --force"

        def from_nothing() -> None:
            for each in (bench.cache, bench.folder / "run"):
                shutil.rmtree(each, ignore_errors=True)

        bench.assess("import", str(dat), "--to", "sardina")
        bench.heading()
        bench.row("Sardina `sample`, with its fit and an empty cache", f"sample {run}", from_nothing)
        bench.row("Sardina `sample`", f"sample {run}")
        ssb = pd.read_parquet(bench.folder / "run" / "sample" / "mixing.parquet").set_index("name").loc["ssb_t"]
        print(
            f"\nThe last SSB has {ssb['ess_bulk']:,.0f} effective draws in its bulk and {ssb['ess_tail']:,.0f} in its "
            f"tails, against a target of 400. Its R-hat is {ssb['r_hat']:.3f}."
        )


if __name__ == "__main__":
    main()
