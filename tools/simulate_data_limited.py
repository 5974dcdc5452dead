"""Writes the inputs of the three data-limited examples: `python -m tools.simulate_data_limited`."""

from pathlib import Path

import numpy as np

from assess.config.writing import table_text
from tests import surplus_stock

INPUTS = Path(__file__).parents[1] / "inputs"
SIMULATED = "SIMULATED by tools/simulate_data_limited.py. This is no real stock."


def write(name: str, heading: str, columns: list[str], *series: np.ndarray) -> None:
    (INPUTS / name).parent.mkdir(exist_ok=True)
    text = table_text(f"{SIMULATED}\n{heading}", columns, zip(*series, strict=True))
    (INPUTS / name).write_text(text, encoding="utf-8")


def main() -> None:
    rng = np.random.default_rng(1)
    stock = surplus_stock.continuous(rng)
    years = 2025 - len(stock.catch) + np.arange(len(stock.catch))
    truth = (
        f"The true stock has K = {surplus_stock.CAPACITY:,.0f} t and r = {surplus_stock.R}. "
        f"Its B/K is {stock.first[-1] / surplus_stock.CAPACITY:.2f} at the start of {years[-1]}."
    )
    for example in ("production", "catch_only"):
        write(f"{example}/catch.csv", truth, ["year", "catch_t"], years, stock.catch.round())
    write("production/survey.csv", truth, ["year", "index"], years, stock.index.round(1))

    edges, samples = np.arange(0.0, 77, 2), np.arange(2021, 2025)
    shares, spr = surplus_stock.lengths(60, 1.5, 1.0, 30, 8, edges)
    counts, midpoints = rng.multinomial(400, shares, len(samples)), edges[1:] - 1
    columns = np.repeat(samples, len(midpoints)), np.tile(midpoints, len(samples)), counts.ravel()
    write("lbspr/lengths.csv", f"The true F/M is 1, and the SPR {spr:.2f}.", ["year", "length", "count"], *columns)


if __name__ == "__main__":
    main()
