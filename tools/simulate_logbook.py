"""Makes the simulated logbook of the shipped example.

    python tools/simulate_logbook.py inputs/ecuador_pelagics/logbook.csv

The trips by year and zone and the true index are published figures for sardina austral (Zúñiga, Bucarey and Pérez,
IFOP, June 2021: Annex I, Table 1, and the main report's Table 17). All else is invented.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

HEADING = """\
# SIMULATED, and not observed: made by tools/simulate_logbook.py. It is no Ecuadorian fishery's logbook.
# The trips by year and zone and the true index follow IFOP (June 2021), sardina austral, Annex I Table 1 and Table 17.
# Months, hold classes and catches are random. The catch is Tweedie, in tonnes a trip.
"""
ZONES = {"north": 1.0, "centre": 1.3, "south": 1.8}
YEARS = {  # the index in tonnes a trip, and the trips in each zone
    2007: (23.9, (768, 672, 186)),
    2008: (21.6, (1090, 477, 22)),
    2009: (28.1, (1629, 295, 0)),
    2010: (19.1, (1141, 109, 24)),
    2011: (16.3, (576, 116, 133)),
    2012: (13.7, (240, 442, 31)),
    2013: (35.6, (15, 46, 30)),
    2014: (27.7, (97, 52, 15)),
    2015: (23.1, (60, 95, 3)),
    2016: (24.0, (40, 16, 12)),
    2017: (10.8, (34, 12, 17)),
    2018: (10.2, (20, 60, 45)),
    2019: (8.6, (19, 129, 60)),
    2020: (41.4, (21, 60, 101)),
}
POWER, DISPERSION, SEED = 1.64, 1.8, 1


def simulate(seed: int = SEED) -> pd.DataFrame:
    """A row for each trip. The true index is the mean catch in January, in the north, of the smallest hold class."""
    random = np.random.default_rng(seed)
    cells = [
        (year, zone, count) for year, (_, trips) in YEARS.items() for zone, count in zip(ZONES, trips, strict=True)
    ]
    table = pd.DataFrame([(year, zone) for year, zone, count in cells for _ in range(count)], columns=["year", "zone"])
    table.insert(1, "month", random.integers(1, 13, len(table)))
    table["hold_class"] = random.integers(1, 7, len(table))
    mean = table["year"].map(lambda year: YEARS[year][0]) * table["zone"].map(ZONES)
    mean *= 1.1 ** (table["hold_class"] - 1) * np.where(table["month"] <= 5, 1, 0.7)
    schools = random.poisson(mean ** (2 - POWER) / (DISPERSION * (2 - POWER)))
    catch = random.gamma(schools * (2 - POWER) / (POWER - 1), DISPERSION * (POWER - 1) * mean ** (POWER - 1))
    table["catch_t"] = [float(f"{tonnes:.3g}") for tonnes in catch]  # by digits, so that no small catch becomes 0
    return table


def logbook_text(seed: int = SEED) -> str:
    """The file's content."""
    return HEADING + simulate(seed).to_csv(index=False, float_format="%g", lineterminator="\n")


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(logbook_text(), encoding="utf-8", newline="\n")
