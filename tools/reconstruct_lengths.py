"""Remakes the reconstructed length compositions of a shipped example, from the authors' input.

    python tools/reconstruct_lengths.py sardina_austral MTT0621.dat
    python tools/reconstruct_lengths.py anchoveta_xv_ii ancho.dat

The real compositions cannot be shipped. These are what this program predicts at its own fit of that input.
"""

import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from assess import api
from assess.config.writing import number_text, table_text
from assess.methods.integrated.model import Model

HEADING = (
    "RECONSTRUCTED, and not observed: the proportions at length that assess predicts in its fit of IFOP's\n"
    "{milestone} input. They have no sampling noise. Columns are length midpoints in cm."
)


@dataclass(frozen=True)
class Recipe:
    """For each data set of the imported config, the example's file and its times; and the example's own timings."""

    milestone: str
    files: dict[str, tuple[str, list[float]]]
    timings: tuple[str, ...] = ()


HALF_YEARS = [1986 + step / 2 for step in range(68)]
RECIPES = {
    "sardina_austral": Recipe(
        "June 2021",
        {
            "fleet.lengths": ("purse_seine_lengths", list(range(2005, 2021))),
            "acoustic.lengths": ("acoustic_lengths", [2006, 2008, 2011, *range(2013, 2022)]),
        },
    ),
    "anchoveta_xv_ii": Recipe(
        "September 2020",
        {
            "chile.lengths": ("chile_lengths", HALF_YEARS),
            "peru.lengths": ("peru_lengths", HALF_YEARS),
            "acoustic_chile.lengths": (
                "acoustic_chile_lengths",
                [year + 0.5 for year in (2001, 2008, *range(2010, 2020))],
            ),
        },
        ("fleets.chile.growth_timing=0.5", "fleets.peru.growth_timing=0.5", "surveys.acoustic_chile.timing=0.83"),
    ),
}


def main(example: str, dat: str) -> None:
    recipe = RECIPES[example]
    with tempfile.TemporaryDirectory() as folder:
        config = api.import_file(dat, folder)
        estimates = api.fit(config, out=Path(folder) / "fit").tables["fit"]["parameters"]["log_estimate"].to_numpy()
        retimed = api.load(config, out=Path(folder) / "retimed", overrides=recipe.timings)
    model = Model(retimed.run.assessment.config, retimed.tables["load"])  # type: ignore[arg-type]
    predicted = model.outputs(model.base.problem(), estimates[None]).predicted
    for dataset, (name, times) in recipe.files.items():
        points, bins = predicted[dataset], model.cells[dataset]["bin"]
        rows = np.column_stack([times, points[0, [model.config.years.index(time) for time in times]].round(4)])
        text = table_text(HEADING.format(milestone=recipe.milestone), ["year", *map(number_text, bins)], rows)
        (Path(__file__).parents[1] / "inputs" / example / f"{name}.csv").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
