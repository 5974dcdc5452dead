"""Simulates an acoustic survey of Chile's southern demersal fishery, and remakes the example's files.

    python tools/simulate_pda_survey.py

The study (Arancibia and others 2010, project FIP 2008-23) prints no survey data. This one has its 43 transects from
43.5° S to 47° S, and about the areas of its Table 32. All else is invented, and says nothing about the sea.

Each species lives where a smooth random field is highest, and its density there is lognormal. The truth is counted on
a raster 21 times finer than the transects, in km east of a line along the shelf's edge and km north of 47° S.
"""

from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

FOLDER = Path(__file__).parents[1] / "inputs" / "pda_demersals"
SEED, YEAR = 2004, 2004
TRANSECTS, SAMPLES, FINER = 43, 32, np.array([3, 21])
CELL_KM = np.array([0.926, 9.261])  # half a nautical mile along a transect, and 5' of latitude between them
KM_PER_DEGREE_EAST = 111.51  # times the cosine of the latitude: WGS84, near 45°
AREA_KM2 = {"southern_hake": 4800, "hoki": 4800, "kingklip": 50}
MEDIAN_T_KM2 = {"southern_hake": 8.0, "hoki": 25.0, "kingklip": 3.0}
NOTE = "# Simulated by tools/simulate_pda_survey.py. These are not observations.\n"


def main() -> None:
    random, pixel = np.random.default_rng(SEED), CELL_KM / FINER
    shape = np.array([SAMPLES, TRANSECTS]) * FINER
    east, north = (np.indices(tuple(shape)) + 0.5) * pixel[:, None, None]
    east, north = east - SAMPLES * CELL_KM[0] / 2, north - CELL_KM[1] / 2

    def field(smoothing_km: float) -> np.ndarray:
        noise = gaussian_filter(random.normal(size=shape), smoothing_km / pixel)
        return (noise - noise.mean()) / noise.std()

    latitude = -47 + north / CELL_KM[1] / 12
    longitude = -75.6 + 0.17 * (latitude + 47) + east / (KM_PER_DEGREE_EAST * np.cos(np.radians(latitude)))
    sampled = np.s_[FINER[0] // 2 :: FINER[0], FINER[1] // 2 :: FINER[1]]
    habitat, occupied, tables = field(6) - (east / 6) ** 2, {}, []
    for species, area in AREA_KM2.items():
        suitability = habitat + 0.6 * field(4)
        occupied[species] = suitability > np.quantile(suitability, 1 - area / pixel.prod() / suitability.size)
        density = occupied[species] * MEDIAN_T_KM2[species] * np.exp(0.7 * field(3) + 0.3 * random.normal(size=shape))
        columns = {"longitude": longitude.round(5), "latitude": latitude.round(5), "density": density.round(2)}
        samples = {name: values[sampled].T.ravel() for name, values in columns.items()}
        tables.append(pd.DataFrame({"species": species, "year": YEAR} | samples))
    truth = pd.DataFrame(
        {
            "predator": predator,
            "prey": prey,
            "prey_km2": round(occupied[prey].sum() * pixel.prod(), 1),
            "overlap": round(occupied[predator][occupied[prey]].mean(), 3),
        }
        for predator, prey in permutations(occupied, 2)
    )
    survey = NOTE + "# Density is in t/km2.\n" + pd.concat(tables).to_csv(index=False, lineterminator="\n")
    (FOLDER / "survey_density.csv").write_text(survey, encoding="utf-8")
    (FOLDER / "survey_truth.csv").write_text(NOTE + truth.to_csv(index=False, lineterminator="\n"), encoding="utf-8")


if __name__ == "__main__":
    main()
