"""The outside cases of the data-limited methods, as configs. Each skips the running test if its files are absent."""

import re

import pandas as pd
import yaml

from tests.analyst import ROOT
from tests.external import external


def case(name, file):
    return pd.read_csv(external("data_limited", name, file))


def expected(name, file="expected.csv"):
    table = case(name, file)
    return table.set_index(table.columns[0])


def undocumented(tables):
    """The columns that no row for their table names, on the methods' page or on that of all outputs."""
    lines = "".join(
        (ROOT / "docs" / page).read_text(encoding="utf-8")
        for page in ("methods/data_limited.md", "reference/outputs.md")
    )
    missing = []
    for stage, own in tables.items():
        for name, table in own.items():
            rows = "".join(line for line in lines.splitlines() if re.match(rf"\|[^|]*`{stage}/{name}`", line))
            given = {*re.findall(r"`(\w+)`", rows), *(f"{twin}_se" for twin in re.findall(r"`(\w+)` ±", rows))}
            own_columns = stage in ("load", "fit") or name == "prior_ends"
            missing += [f"{stage}/{name}: {each}" for each in table if not rows or (own_columns and each not in given)]
    return missing


def _config(folder, name, content, **tables):
    folder.mkdir(parents=True, exist_ok=True)
    for file, table in tables.items():
        table.to_csv(folder / f"{file}.csv", index=False)
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump({"name": name, "milestone": "last", **content}, sort_keys=False), encoding="utf-8")
    return path


def albacore(folder):
    data = case("spict_albacore", "data.csv")
    content = {
        "method": "production",
        "catch": {"file": "catch.csv"},
        "surveys": {"cpue": {"index": {"file": "cpue.csv"}, "timing": 0}},
    }
    catch = data[["year", "catch"]].rename(columns={"catch": "catch_t"})
    return _config(folder, "albacore", content, catch=catch, cpue=data[["year", "index"]])


def swordfish(folder):
    index, se = (expected("jabba_swordfish", file) for file in ("index.csv", "index_se.csv"))
    tables = {
        name: pd.DataFrame({"index": index[name], "log_sd": se[name].fillna(0.3)}).dropna().reset_index()
        for name in index
    }
    content = {
        "method": "production",
        "time": "yearly",
        "catch": {"file": "catch.csv"},
        "surveys": {name: {"index": {"file": f"{name}.csv"}, "timing": 0, "added_log_sd": 0.2} for name in tables},
        "population": {
            "msy_at": 0.4,
            "carrying_capacity": {"prior": {"median": 200_000, "cv": 1}},
            "r": {"prior": {"median": 0.42, "log_sd": 0.37}},
            "first_depletion": {"prior": {"median": 1, "cv": 0.25}},
            "process_sd_before_index": 0.01,
            "depletion_within": [0.02, 1],
        },
    }
    return _config(folder, "swordfish", content, catch=case("jabba_swordfish", "catch.csv"), **tables)


def aysen(folder):
    content = {
        "method": "catch_only",
        "form": "zhou",
        "catch": {"file": "catch.csv"},
        "r": {"range": [0.85, 1.2]},
        "depletion": {"last": [0.15, 0.5]},
    }
    return _config(folder, "aysen", content, catch=case("zhou_aysen", "catch.csv"))


def flounder(folder):
    given = expected("cmsy_flounder", "settings.csv")
    ends = {name: [float(row["low"]), float(row["high"])] for name, row in given.iterrows()}
    middle = {"year": int(given["year"]["middle_depletion"]), "range": ends["middle_depletion"]}
    content = {
        "method": "catch_only",
        "catch": {"file": "catch.csv"},
        "r": {"range": ends["r"]},
        "depletion": {"first": ends["first_depletion"], "middle": middle, "last": ends["last_depletion"]},
    }
    return _config(folder, "flounder", content, catch=case("cmsy_flounder", "catch.csv"))


def lbspr_example(folder, **more):
    given, lengths = expected("lbspr_example", "settings.csv")["value"], case("lbspr_example", "lengths.csv")
    population = {
        "m_over_k": float(given["m_over_k"]),
        "growth": {"linf": float(given["linf"]), "linf_cv": float(given["cv_linf"])},
        "weight": {"b": float(given["fecundity_power"])},
        "maturity": {"at_50": float(given["l50"]), "width": float(given["l95"] - given["l50"])},
    }
    content = {
        "method": "length_equilibrium",
        "form": "lbspr",
        "population": population,
        "lengths": {"file": "lengths.csv", "sample_size": 100},
    }
    counts = lengths.melt("length", var_name="sample", value_name="count")[["sample", "length", "count"]]
    return _config(folder, "lbspr", content | more, lengths=counts)
