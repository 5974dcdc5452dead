"""Remakes the reconstructed length compositions of the sardina example.

    python tools/reconstruct_sardina.py MTT0621.dat

The real compositions cannot be shipped. These are what this program's own fit of the authors' input predicts.
"""

import sys
import tempfile
from pathlib import Path

from assess import api
from assess.config.writing import number_text, table_text

INPUTS = Path(__file__).parents[1] / "inputs" / "sardina_austral"
HEADING = (
    "RECONSTRUCTED, and not observed: the proportions at length that assess predicts in its fit of IFOP's\n"
    "June 2021 input. They have no sampling noise. Columns are length midpoints in cm."
)


def main(dat: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        fitted = api.fit(api.import_file(dat, folder), out=Path(folder) / "run").tables["fit"]["fitted"]
    for dataset, name in (("fleet.lengths", "purse_seine_lengths"), ("acoustic.lengths", "acoustic_lengths")):
        wide = fitted[fitted["dataset"] == dataset].pivot(index="time", columns="bin", values="predicted").round(4)
        text = table_text(HEADING, ["year", *map(number_text, wide.columns)], wide.reset_index().to_numpy())
        (INPUTS / f"{name}.csv").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
