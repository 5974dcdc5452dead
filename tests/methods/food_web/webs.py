"""Food webs for tests: the shipped one, other programs', and a small one whose answers can be worked by hand."""

import tempfile
from functools import cache
from pathlib import Path

import pandas as pd
import yaml

from assess import api
from assess.methods.food_web.ecopath.balance import solve
from assess.methods.food_web.ecopath.web import Web
from tests.analyst import ROOT, write

GROUPS = """\
group,type,biomass,pb,qb,ee,pq
algae,producer,20,10,,,
krill,consumer,10,3,12,,
sardine,consumer,4,1,5,,
hake,consumer,1,0.5,2.5,,
detritus,detritus,50,,,,
"""
DIET = """\
predator,prey,fraction
krill,algae,0.75
krill,detritus,0.25
sardine,krill,1
hake,sardine,0.6
hake,krill,0.2
hake,import,0.2
"""
CATCH = """\
fleet,group,landings,discards
seine,sardine,0.8,0
trawl,sardine,0,0.2
trawl,hake,0.2,0
"""


def small(settings=None, folder=".", **tables):
    """Write the small web's config and tables, with any others or replacements, and return the config's path."""
    tables = {"groups": GROUPS, "diet": DIET, "catch": CATCH} | tables
    for name, text in tables.items():
        write(Path(folder) / f"{name}.csv", text)
    sources = [name for name in tables if name in ("groups", "diet", "catch", "detritus_fate", "pedigree")]
    content = {"area_km2": 1000, **{name: {"file": f"{name}.csv"} for name in sources}, **(settings or {})}
    return write_config(folder, content)


def write_config(folder, content):
    path = Path(folder) / "config.yaml"
    write(path, yaml.safe_dump({"name": "web", "milestone": "now", "method": "food_web", **content}, sort_keys=False))
    return path


def series(column, key="group", first=2000, **values):
    """A long table with a list of yearly values for each name."""
    rows = [f"{first + at},{name},{value}" for name, some in values.items() for at, value in enumerate(some)]
    return "\n".join([f"year,{key},{column}", *rows, ""])


def shipped(member, **changes):
    """A food-web member of the shipped set, as a config of its own."""
    text = (ROOT / "configs/pda_demersals.yaml").read_text(encoding="utf-8")
    content = yaml.safe_load(text.replace("../inputs", (ROOT / "inputs").as_posix()))["members"][member]
    return content | {"stages": None, "case_of": None, **changes}


def others(folder):
    """The config of a folder with another program's four tables."""
    names = ("groups", "diet", "catch", "detritus_fate")
    return {"area_km2": 1, **{name: {"file": str(folder / f"{name}.csv")} for name in names}}


def tables_of(content, stage=api.fit):
    """The tables of a config, by stage."""
    with tempfile.TemporaryDirectory() as folder:
        config = write_config(folder, {key: value for key, value in content.items() if value is not None})
        return {name: dict(tables) for name, tables in stage(config, out=Path(folder) / "run").tables.items()}


def balance_of(content):
    return solve(Web.from_tables(tables_of(content, api.load)["load"]))


@cache
def pda():
    """The shipped web, balanced."""
    return balance_of(shipped("food_web"))


@cache
def small_balance():
    with tempfile.TemporaryDirectory() as folder:
        return solve(Web.from_tables(api.load(small(folder=folder), out=Path(folder) / "run").tables["load"]))


def published(name):
    return pd.read_csv(Path(__file__).with_name("published") / f"{name}.csv", comment="#").set_index("group")
