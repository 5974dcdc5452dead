"""Remakes the tables of the southern demersal example's VPA, from the stocks of `simulate_pda.py`.

    python -m tools.simulate_pda_catches

The study (Arancibia and others 2010, project FIP 2008-23) prints no catch at age, and none of the numbers at age that
it tuned to. Both are taken here from the simulated stocks, with no noise, so the single-species VPA returns them.
"""

from collections.abc import Iterable

import numpy as np

from tools.simulate_pda import FOLDER, YEARS, SimulatedStock, simulate


def vpa_files(stocks: dict[str, SimulatedStock]) -> dict[str, str]:
    """The catches, the numbers to tune to, and the biology."""

    def table(what: str, header: str, rows: Iterable[Iterable[object]]) -> str:
        lines = [",".join(f"{cell:.7g}" if isinstance(cell, float) else str(cell) for cell in row) for row in rows]
        return "\n".join(
            [f"# SIMULATED by tools/simulate_pda_catches.py, and not observed: {what}.", header, *lines, ""]
        )

    def thousands(field: str) -> Iterable[Iterable[object]]:
        for name, stock in stocks.items():
            for (year, age), millions in np.ndenumerate(getattr(stock, field)):
                yield name, YEARS[year], stock.ages[age], 1000 * millions

    biology = (
        (name, age, in_stock / 1000, in_catch / 1000, maturity, stock.natural_mortality)
        for name, stock in stocks.items()
        for age, in_stock, in_catch, maturity in zip(
            stock.ages, stock.stock_weight, stock.catch_weight, stock.maturity, strict=True
        )
    )
    return {
        "vpa_catch.csv": table("catch at age", "species,year,age,catch_thousands", thousands("catch")),
        "vpa_reference.csv": table(
            "numbers at the start of the year", "species,year,age,numbers_thousands", thousands("numbers")
        ),
        "vpa_biology.csv": table(
            "weights from the study's Table 4, its M, and an assumed maturity",
            "species,age,stock_weight_kg,catch_weight_kg,maturity,m",
            biology,
        ),
    }


def main() -> None:
    for name, text in vpa_files(simulate()).items():
        (FOLDER / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
