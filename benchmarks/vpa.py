"""A multispecies VPA of 10 species, 15 ages and 50 years: the whole `assess fit`, from CSV files to stored tables.

    python -m benchmarks.vpa

Every age of every species eats every class, which is the heaviest case. The sea is simulated here, so the fit's error
is known. No peer is timed: the other MSVPA programs need R, ADMB or Windows.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import time_python

SPECIES, AGES, YEARS = 10, 15, 50
M1, OTHER_FOOD_T, STOMACH_YEAR = 0.2, 3e5, 30
MOST_SECONDS, REPEATS = 5, 3
NAMES = [f"fish_{number}" for number in range(SPECIES)]


def write_sea(folder: Path) -> pd.DataFrame:
    """Write the tables, and return the true numbers (millions) and M2."""
    random = np.random.default_rng(1)
    species, age = np.indices((SPECIES, AGES)).reshape(2, -1)
    largest = np.geomspace(100, 10_000, SPECIES)  # grams
    weight = largest[species] * (1 - np.exp(-0.25 * (age + 1))) ** 3
    suitability = np.exp(-((np.log(weight / weight[:, None]) - 4) ** 2) / 4)  # (prey, predator)
    numbers, cells = 1e5 / largest[species] * np.exp(-0.5 * age), []
    keys = pd.DataFrame({"species": np.array(NAMES)[species], "age": age + 1})
    for year in range(YEARS):
        f, m2 = random.uniform(0.2, 0.5, SPECIES)[species] * np.minimum((age + 1) / 4, 1), np.zeros(len(age))
        for _ in range(100):
            mean = numbers * -np.expm1(-(f + M1 + m2)) / (f + M1 + m2)
            food = OTHER_FOOD_T + (mean * weight) @ suitability
            m2 = suitability @ (mean * 2 * weight / food)
        cells.append(keys.assign(year=1971 + year, numbers=numbers, f=f, m2=m2, catch=f * mean))
        if year == STOMACH_YEAR:
            shares = np.vstack([(mean * weight)[:, None] * suitability, np.full(len(age), OTHER_FOOD_T)]) / food
        left = (numbers * np.exp(-(f + M1 + m2))).reshape(SPECIES, AGES)
        recruits = 1e5 / largest * random.lognormal(0, 0.4, SPECIES)
        numbers = np.column_stack([recruits, left[:, :-2], left[:, -2:].sum(axis=1)]).ravel()
    truth = pd.concat(cells).sort_values(["species", "year", "age"], ignore_index=True)
    prey = pd.concat([keys, pd.DataFrame({"species": ["other"]})]).set_axis(["prey", "prey_age"], axis=1)
    tables = {
        "catch": truth[["species", "year", "age", "catch"]],
        "f": truth.loc[(truth["year"] == 1970 + YEARS) | (truth["age"] == AGES - 1), ["species", "year", "age", "f"]],
        "reference": truth[["species", "year", "age", "numbers"]],
        "biology": keys.assign(stock_weight=weight, maturity=1.0 * (age > 2), m=M1 + 0.5 / (age + 1)),
        "rations": keys.assign(ration_kg=2 * weight / 1000),
        "stomachs": prey.merge(keys.set_axis(["predator", "predator_age"], axis=1), "cross").assign(
            share=shares.ravel()
        ),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.9g")
    return truth


def config(species: dict[str, object]) -> str:
    """Every species gets these settings."""
    content = {
        "name": "benchmark",
        "milestone": "large",
        "method": "vpa",
        "catch": {"file": "catch.csv", "unit": "millions", "provenance": "simulated"},
        "biology": {"file": "biology.csv", "unit": "g"},
        "species": dict.fromkeys(NAMES, species),
        "predation": {
            "predators": {name: {} for name in NAMES},
            "stomachs": {"file": "stomachs.csv"},
            "stomach_year": 1971 + STOMACH_YEAR,
            "rations": {"file": "rations.csv"},
        },
    }
    return json.dumps(content, indent=1)


def main() -> None:
    cases = {
        "Terminal F and M1 given": {"terminal": {"f": {"file": "f.csv"}}, "residual_mortality": M1},
        "630 terminal Fs tuned, M1 derived": {"terminal": {"reference": {"file": "reference.csv", "unit": "millions"}}},
    }
    print("| Case | Seconds | Range | Peak MB | Rounds |\n|---|---|---|---|---|")
    seconds, errors = [], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        truth, command = write_sea(folder), ["-m", "assess", "fit", "config.yaml", "--out", "run"]
        for label, species in cases.items():
            (folder / "config.yaml").write_text(config(species), encoding="utf-8")
            took = time_python(
                command, folder, folder / "cache", REPEATS, lambda: shutil.rmtree(folder / "run", ignore_errors=True)
            )
            rounds = json.loads((folder / "run/fit/manifest.json").read_text(encoding="utf-8"))["facts"]["rounds"]
            cells = f"{took.seconds:.1f} | {took.fastest:.1f}-{took.slowest:.1f} | {took.megabytes:,.0f} | {rounds}"
            print(f"| {label} | {cells} |", flush=True)
            found = pd.read_parquet(folder / "run/fit/at_age.parquet")
            errors.append(
                ((found["numbers"] / truth["numbers"] - 1).abs().max(), (found["m2"] - truth["m2"]).abs().max())
            )
            seconds.append(took.seconds)
    numbers, m2 = errors[0]
    print(
        f"\nThe first case's worst errors: {numbers:.0e} of N, and {m2:.0e} in M2, which reaches "
        f"{truth['m2'].max():.2f}."
    )
    if max(seconds) > MOST_SECONDS:
        sys.exit(f"Over the target of {MOST_SECONDS} s.")


if __name__ == "__main__":
    main()
