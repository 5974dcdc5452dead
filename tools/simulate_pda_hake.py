"""Samples the simulated southern hake, for the example's catch-at-age model: `python -m tools.simulate_pda_hake`."""

import numpy as np

from assess.config.writing import table_text
from tools.simulate_pda import FOLDER, YEARS, SimulatedStock, simulate

SEED = 2010
INDEX_CV, AGED = 0.15, 200  # of each index; and the fish aged in a year
HEADING = "SIMULATED by tools/simulate_pda_hake.py, and not observed: {what}."


def files(hake: SimulatedStock, rng: np.random.Generator) -> dict[str, str]:
    """Exact landings and biology, with a noisy index and noisy ages."""
    ages = [f"{age:g}" for age in hake.ages]
    exploitable = (hake.numbers * np.exp(-hake.natural_mortality / 2)) @ (hake.selectivity * hake.catch_weight)
    index = exploitable * np.exp(INDEX_CV * rng.standard_normal(len(YEARS)))
    aged = np.array([rng.multinomial(AGED, catch / catch.sum()) for catch in hake.catch])
    tables = {
        "catch": ("landings, in tonnes", ["year", "catch"], [YEARS, hake.landings.round()]),
        "survey": ("exploitable biomass at mid-year, in tonnes", ["year", "index"], [YEARS, index.round()]),
        "ages": ("fish aged in the catch", ["year", *ages], [YEARS, aged]),
        "biology": (
            "grams at the start of the year and at mid-year, and maturity",
            ["age", "weight", "mid_year", "maturity"],
            [hake.ages, hake.stock_weight.round(1), hake.catch_weight.round(1), hake.maturity.round(4)],
        ),
    }
    return {
        f"hake_{name}.csv": table_text(HEADING.format(what=what), columns, np.column_stack(values))
        for name, (what, columns, values) in tables.items()
    }


if __name__ == "__main__":
    for name, text in files(simulate()["southern_hake"], np.random.default_rng(SEED)).items():
        (FOLDER / name).write_text(text, encoding="utf-8")
