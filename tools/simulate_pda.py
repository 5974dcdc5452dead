"""Simulates the four stocks of Chile's southern demersal fishery (PDA) at age, and remakes the example's series.

    python tools/simulate_pda.py

The study (Arancibia and others 2010, project FIP 2008-23) prints no catch at age and no series. These stocks have its
ages, natural mortality and growth, and pass through the few landings and biomasses that its prose gives. Selectivity,
maturity and the shape of recruitment are assumed. They show how the methods work, and say nothing about the sea.

Numbers are in millions and weights in grams, so biomass is in tonnes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import brentq, root

from assess.model.processes.growth import birthday
from assess.model.processes.mortality import mean_numbers, survivors_at_age
from assess.model.processes.selectivity.logistic import logistic

YEARS = np.arange(1990, 2008)
FOLDER = Path(__file__).parents[1] / "inputs" / "pda_demersals"
_OGIVE_WIDTH = 2.0  # years from 50 % to 95 %, for selectivity and for maturity
_HIGHEST_F = 5.0


@dataclass(frozen=True)
class Recipe:
    """What is printed or assumed about a stock."""

    ages: tuple[int, int]  # the first, and the plus group
    natural_mortality: float
    growth: tuple[float, float, float]  # linf (cm), k, t0: Table 4
    length_weight: tuple[float, float]  # a (g), with the digits that Annex 2's rations imply, and Table 4's b
    selected_at: float  # the age of 50 % selectivity
    mature_at: float
    landings: dict[int, float]  # tonnes; joined by straight lines, and flat after the last
    biomass: dict[int, float]  # tonnes; the first year's sets the start, and each later one a level of recruitment
    recruitment: Callable[[np.ndarray], np.ndarray]  # (year,) millions from those levels


RECIPES = {
    "southern_hake": Recipe(
        ages=(2, 24),
        natural_mortality=0.21,
        growth=(121.0, 0.080, -1.457),
        length_weight=(0.00189, 3.313),
        selected_at=10.0,
        mature_at=9.0,
        landings={1990: 52_931, 1993: 22_000, 1994: 30_000},
        biomass={1990: 552_000, 2007: 418_000},
        recruitment=lambda levels: np.full(len(YEARS), levels[0]),
    ),
    "hoki": Recipe(
        ages=(1, 14),
        natural_mortality=0.35,
        growth=(101.3, 0.176, -0.812),
        length_weight=(0.00338, 2.961),
        selected_at=4.0,
        mature_at=4.0,
        landings={1990: 128_180},
        biomass={1990: 1_300_000, 1997: 2_400_000, 2007: 1_100_000},
        recruitment=lambda levels: np.where(YEARS <= 1996, levels[0], levels[1]),
    ),
    "southern_blue_whiting": Recipe(
        ages=(2, 18),
        natural_mortality=0.21,
        growth=(53.3, 0.255, -1.558),
        length_weight=(0.001226, 3.416),
        selected_at=6.5,
        mature_at=3.5,
        landings={1990: 4_640, 1998: 40_000, 1999: 36_506, 2007: 20_000},
        biomass={1990: 1_700_000, 2007: 198_000},
        recruitment=lambda levels: np.geomspace(levels[0], levels[0] / 40, len(YEARS)),  # the text's 400 to 10 million
    ),
    "kingklip": Recipe(
        ages=(3, 12),
        natural_mortality=0.26,
        growth=(117.4, 0.167, -1.345),
        length_weight=(0.001847, 3.182),
        selected_at=4.0,
        mature_at=6.5,
        landings={1990: 12_264, 1995: 5_000},
        biomass={1990: 29_131, 2007: 34_000},
        recruitment=lambda levels: np.full(len(YEARS), levels[0]),
    ),
}


@dataclass(frozen=True)
class SimulatedStock:
    """A stock's true history over `YEARS`. The last age is a plus group."""

    ages: np.ndarray  # (age,)
    stock_weight: np.ndarray  # (age,) grams at the start of the year
    catch_weight: np.ndarray  # (age,) grams at mid-year, for catch and for prey
    maturity: np.ndarray  # (age,)
    selectivity: np.ndarray  # (age,)
    natural_mortality: float  # per year
    f: np.ndarray  # (year, age) per year
    numbers: np.ndarray  # (year, age) millions at the start of the year
    catch: np.ndarray  # (year, age) millions

    @property
    def biomass(self) -> np.ndarray:
        """(year,) tonnes at the start of the year."""
        return self.numbers @ self.stock_weight

    @property
    def landings(self) -> np.ndarray:
        """(year,) tonnes."""
        return self.catch @ self.catch_weight


def simulate() -> dict[str, SimulatedStock]:
    """Every stock, by name. Nothing here is random."""
    return {name: simulate_stock(recipe) for name, recipe in RECIPES.items()}


def simulate_stock(recipe: Recipe) -> SimulatedStock:
    """The history that yields a recipe's landings, with the recruitment that meets its biomasses."""
    years, targets = np.array(list(recipe.biomass)[1:]), np.array(list(recipe.biomass.values())[1:])

    def misses(log_levels: np.ndarray) -> np.ndarray:
        return np.log(_history(recipe, np.exp(log_levels)).biomass[years - YEARS[0]] / targets)

    plenty = 2 * _history(recipe, np.ones(len(years))).numbers[0, 0]
    solved = root(misses, np.full(len(years), np.log(plenty)), tol=1e-12)
    stock = _history(recipe, np.exp(solved.x))
    if np.abs(solved.fun).max() > 1e-9 or stock.f.max() > 0.9 * _HIGHEST_F:
        raise ValueError("No recruitment gives these landings and biomasses.")
    return stock


def _history(recipe: Recipe, levels: np.ndarray) -> SimulatedStock:
    ages, natural = np.arange(recipe.ages[0], recipe.ages[1] + 1), recipe.natural_mortality
    stock_weight, catch_weight = _weight(recipe, ages), _weight(recipe, ages + 0.5)
    # The plus group is fished as the age before it is, which is what a VPA assumes.
    selectivity = logistic(np.minimum(ages, ages[-2]), recipe.selected_at, _OGIVE_WIDTH)
    youngest = np.eye(len(ages))[0]
    unfished = survivors_at_age(np.full(len(ages), natural))
    numbers, f = [unfished * recipe.biomass[YEARS[0]] / (unfished @ stock_weight)], []
    landings = np.interp(YEARS, list(recipe.landings), list(recipe.landings.values()))
    for year, tonnes in enumerate(landings):
        if year:
            recruits = recipe.recruitment(levels)[year] * youngest
            numbers.append(birthday(numbers[-1] * np.exp(-natural - f[-1])) + recruits)
        f.append(selectivity * _f_for(tonnes, numbers[-1] * catch_weight, selectivity, natural))
    all_f, all_numbers = np.array(f), np.array(numbers)
    catch = all_f * mean_numbers(all_numbers, all_f + natural)
    maturity = logistic(ages, recipe.mature_at, _OGIVE_WIDTH)
    return SimulatedStock(ages, stock_weight, catch_weight, maturity, selectivity, natural, all_f, all_numbers, catch)


def _weight(recipe: Recipe, ages: np.ndarray) -> np.ndarray:
    (linf, k, t0), (a, b) = recipe.growth, recipe.length_weight
    return a * (linf * -np.expm1(-k * (ages - t0))) ** b


def _f_for(tonnes: float, biomass: np.ndarray, selectivity: np.ndarray, natural: float) -> float:
    """The fully selected F that yields a catch, or the highest F if none does."""

    def excess(f: float) -> float:
        return f * selectivity @ mean_numbers(biomass, natural + f * selectivity) - tonnes

    return brentq(excess, 0.0, _HIGHEST_F, xtol=1e-14) if excess(_HIGHEST_F) > 0 else _HIGHEST_F


def food_web_files(stocks: dict[str, SimulatedStock]) -> dict[str, str]:
    """The series that drive the food web and that it is fitted to. Hoki's stand for the adult group."""
    groups = ["hoki_adult" if name == "hoki" else name for name in stocks]

    def table(what: str, column: str, series: list[np.ndarray], spec: str) -> str:
        lines = [f"# SIMULATED by tools/simulate_pda.py, and not observed: {what}.", f"year,group,{column}"]
        for group, values in zip(groups, series, strict=True):
            lines += [f"{year},{group},{value:{spec}}" for year, value in zip(YEARS, values, strict=True)]
        return "\n".join(lines) + "\n"

    biomass, f = [one.biomass for one in stocks.values()], [one.landings / one.biomass for one in stocks.values()]
    return {
        "food_web_biomass.csv": table("each stock's total biomass", "biomass_t", biomass, ".0f"),
        "food_web_fishing.csv": table("each stock's landings over its biomass", "f", f, ".6g"),
    }


def main() -> None:
    for name, text in food_web_files(simulate()).items():
        (FOLDER / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
