"""Icelandic cod, as a config made from the reference data."""

import math

import pandas as pd
import yaml

from tests.external import external


def cod_table(name):
    return pd.read_csv(external("vpa", "iceland_cod", f"{name}.csv"))


def write_config(folder, content, **tables):
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "config.yaml").write_text(yaml.safe_dump({"name": "test", "milestone": "1", **content}), encoding="utf-8")
    return folder / "config.yaml"


def cod_config(folder):
    """Coleraine's assessment of Icelandic cod, from starts that know nothing of its answer."""
    series, at_age = cod_table("series"), cod_table("at_age")
    ages = cod_table("compositions").rename(columns={"observed": "value"}).drop(columns="expected_predicted")

    def sampler(name):
        return {
            "selectivity": {"form": "double_normal", "sd_right": math.sqrt(math.exp(15) / 2)},
            "ages": {"file": "ages.csv", "where": {"dataset": name}, "likelihood": "robust_normal"},
        }

    content = {
        "years": {"first": 1971, "last": 2003},
        "population": {
            "ages": {"first": 1, "last": 10},
            "natural_mortality": 0.2,
            "weight": {"file": "weight.csv"},
            "maturity": [0, 0, 0, 1, 1, 1, 1, 1, 1, 1],
            "recruitment": {
                "form": "beverton_holt",
                "steepness": 0.9,
                "sigma": 1,
                "deviations": "free",
                "bias_factor": "lower",
            },
            "first_state": {
                "f": {},
                "recruit_scale": {},
                "sigma": 0.5,
                "plus_group_deviation": False,
                "bias_factor": "lower",
            },
        },
        "fleets": {"fleet": {"pulse": 0.5, "catch": {"file": "catch.csv"}, **sampler("fleet")}},
        "surveys": {"survey": {"index": {"file": "index.csv", "cv": 0.2}, "timing": 0.5, **sampler("survey")}},
        "likelihood": {"log_sd": "cv"},
        "search": {"starts": 6},
    }
    return write_config(
        folder,
        content,
        catch=series[["year", "catch_t"]],
        index=series[["year", "survey"]].rename(columns={"survey": "index"}),
        weight=at_age.assign(weight=1000 * at_age["weight_kg"])[["year", "age", "weight"]],
        ages=ages,
    )
