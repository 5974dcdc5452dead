"""A sea with a known history, simulated one fish class at a time with none of the product's code."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from assess.core.stages import Progress
from assess.pipeline.assessment import read_assessment
from assess.pipeline.runner import compute

YEARS = range(2001, 2013)
AGES = {"cod": range(1, 7), "sprat": range(0, 5)}  # the last is a plus group
CLASSES = [(name, age) for name, ages in AGES.items() for age in ages]
M1 = {"cod": 0.2, "sprat": 0.3}
OTHER_FOOD, STOMACH_YEAR = 2e5, 2006  # tonnes


def weight(name, age):
    """Kilograms."""
    return 0.1 * age**2 if name == "cod" else 0.005 * (age + 1)


def suitability(prey, cod_age):
    return math.exp(-((math.log(weight("cod", cod_age) / weight(*prey)) - 4) ** 2) / 3)


def fishing(name, age, year):
    """Per year. The plus group is fished as the age before it is."""
    return (0.3 + 0.02 * (year - YEARS[0])) * min(1.0, (min(age, AGES[name][-2]) + 1) / 4)


@dataclass
class Sea:
    cells: pd.DataFrame  # thousands, and rates per step
    stomachs: pd.DataFrame
    eaten: pd.DataFrame


def simulate(steps=1, appetite=2.0, years=YEARS, future=None):
    """Cod eat sprat and young cod. After the VPA's years, `future` gives F by class and recruits by species."""
    random = np.random.default_rng(3)
    numbers = {(name, age): (4e4 if name == "cod" else 2e7) * math.exp(-0.7 * age) for name, age in CLASSES}
    cells, stomachs, eaten = [], [], []
    for year in years:
        f = {each: (fishing(*each, year) if year in YEARS else future["f"][each]) / steps for each in CLASSES}
        for step in range(1, steps + 1):
            m2 = dict.fromkeys(CLASSES, 0.0)
            for _ in range(45):
                z = {each: f[each] + M1[each[0]] / steps + m2[each] for each in CLASSES}
                mean = {each: numbers[each] * (1 - math.exp(-z[each])) / z[each] for each in CLASSES}
                m2, meals = dict.fromkeys(CLASSES, 0.0), []
                for age in AGES["cod"]:
                    food = {prey: mean[prey] * weight(*prey) * suitability(prey, age) for prey in CLASSES}
                    food["other", None] = OTHER_FOOD
                    ration, total = mean["cod", age] * appetite * weight("cod", age) / steps, sum(food.values())
                    meals += [(age, *prey, tonnes / total, ration * tonnes / total) for prey, tonnes in food.items()]
                    for prey in CLASSES:
                        m2[prey] += ration * food[prey] / total / (mean[prey] * weight(*prey))
            eaten += [(year, prey, tonnes) for _, prey, _, _, tonnes in meals]
            stomachs += [(step, "cod", *meal[:4]) for meal in meals if year == STOMACH_YEAR]
            cells += [(*each, year, step, numbers[each], f[each], m2[each], f[each] * mean[each]) for each in CLASSES]
            numbers = {each: numbers[each] * math.exp(-z[each]) for each in CLASSES}
        older = dict.fromkeys(CLASSES, 0.0)
        for name, age in CLASSES:
            older[name, min(age + 1, AGES[name][-1])] += numbers[name, age]
        for name, ages in AGES.items():
            drawn = (2e4 if name == "cod" else 2e7) * random.lognormal(0, 0.3)
            older[name, ages[0]] = drawn if year < YEARS[-1] or not future else future["recruits"][name]
        numbers = older
    columns = ["species", "age", "year", "step", "numbers", "f", "m2", "catch"]
    return Sea(
        pd.DataFrame(cells, columns=columns).sort_values(["species", "year", "step", "age"], ignore_index=True),
        pd.DataFrame(stomachs, columns=["step", "predator", "predator_age", "prey", "prey_age", "share"]),
        pd.DataFrame(eaten, columns=["year", "prey", "eaten_t"]),
    )


def saved(table, name, **more):
    """Write a table in the working folder, and return its entry for a config."""
    table.to_csv(f"{name}.csv", index=False)
    return {"file": f"{name}.csv", "decimal": "point"} | more


def config_of(sea, appetite=2.0, predation=True):
    """A config with the true terminal F and M1. Its tables are written to the working folder."""
    biology = pd.DataFrame(
        [(name, age, weight(name, age), float(age >= 2), M1[name]) for name, age in CLASSES],
        columns=["species", "age", "stock_weight", "maturity", "m"],
    )
    rations = biology.query("species == 'cod'").assign(ration_kg=appetite * biology["stock_weight"])
    terminal = {"f": saved(sea.cells, "truth")}
    config = {
        "steps": int(sea.cells["step"].max()),
        "catch": saved(sea.cells[["species", "year", "step", "age", "catch"]], "catch", unit="thousands"),
        "biology": saved(biology, "biology"),
        "species": {name: {"terminal": dict(terminal), "residual_mortality": M1[name]} for name in AGES},
    }
    diet = {
        "predators": {"cod": {}},
        "stomachs": saved(sea.stomachs, "stomachs"),
        "stomach_year": STOMACH_YEAR,
        "rations": saved(rations, "rations"),
    }
    return config | ({"predation": diet} if predation else {})


def write_config(config):
    Path("config.yaml").write_text(json.dumps({"name": "sea", "milestone": "x", "method": "vpa"} | config, indent=1))
    return Path("config.yaml")


def run(config, *stages):
    """Each stage's output, with nothing stored. `load` and `fit` always run."""
    assessment, outputs = read_assessment(write_config(config)), {}
    for stage in ("load", "fit", *stages):
        outputs[stage] = compute(assessment, stage, outputs, Progress())
    return outputs
