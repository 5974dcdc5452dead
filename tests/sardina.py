"""IFOP's runs for sardina austral: readers for ADMB's outputs, and the same assessments made by this package.

A model is named as its files are: "MTT0621" and "MTT0920" at length, "MAT0621" and "MAT0920" at age.
Everything here skips the running test if the reference data is absent.
"""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from assess import api
from tests.external import external

LENGTH_MODELS = ("MTT0621", "MTT0920")


def original(name: str) -> Path:
    """One of the authors' files, such as "MTT0621.dat"."""
    return external("sardina_austral", name)


def published(name: str) -> pd.DataFrame:
    """A table of the June 2021 report, such as "table18_population"."""
    return pd.read_csv(Path(__file__).parent / "advice" / "published" / f"{name}.csv", comment="#")


def read_rep(model: str) -> dict[str, np.ndarray]:
    """The report file, by heading. One line of numbers is a vector, and several of one length are a matrix."""
    return _sections(original(f"{model}.rep").read_text(encoding="latin-1").splitlines())


def read_par(model: str) -> dict[str, np.ndarray]:
    """The estimates by name, with "objective". They are answers: never start a fit from them."""
    first, *lines = original(f"{model}.par").read_text(encoding="latin-1").splitlines()
    objective = float(re.findall(r"Objective function value = (\S+)", first)[0])
    return {"objective": np.array([objective]), **_sections([line.strip("#: ") for line in lines])}


def read_std(model: str) -> dict[str, pd.DataFrame]:
    """For each name, a table of `estimate` and `se`, which ADMB prints to five digits."""
    rows = pd.read_csv(original(f"{model}.std"), sep=r"\s+", skiprows=1, names=["index", "name", "estimate", "se"])
    return {name: group[["estimate", "se"]].reset_index(drop=True) for name, group in rows.groupby("name", sort=False)}


def read_scenarios(model: str) -> pd.DataFrame:
    """The authors' catches and SSB for each recruitment scenario and each F."""
    return pd.read_csv(original("cba_scenarios.csv")).query("model == @model")


def _sections(lines: list[str]) -> dict[str, np.ndarray]:
    sections: dict[str, list[list[float]]] = {}
    rows: list[list[float]] = []
    for line in filter(str.strip, lines):
        try:
            rows.append([float(word) for word in line.split()])
        except ValueError:
            rows = sections[line.strip()] = []
    return {
        name: np.array(rows) if len(rows) > 1 and len(set(map(len, rows))) == 1 else np.concatenate([[], *rows])
        for name, rows in sections.items()
    }


@dataclass(frozen=True)
class Assessed:
    """An imported input, taken through fit, status and cba. Tests share it, so they must not write in its folders."""

    model: str
    config: Path
    folder: Path  # the run folder
    tables: dict  # DataFrames by stage and name
    warnings: set[str]  # the codes of those from load, fit and cba

    def quantity(self, name: str) -> pd.DataFrame:
        """The rows of `fit/quantities` for "ssb", "b0", ..."""
        return self.tables["fit"]["quantities"].query("quantity == @name").reset_index(drop=True)

    def family(self, name: str) -> pd.DataFrame:
        """The rows of `fit/parameters` for "fleet.f", "recruitment.r0", ..."""
        parameters = self.tables["fit"]["parameters"]
        return parameters[parameters["name"].str.split("[").str[0] == name].reset_index(drop=True)

    def copy_to(self, out: Path) -> Path:
        """A run folder of one's own, which already holds the fit."""
        return Path(shutil.copytree(self.folder, out, dirs_exist_ok=True))

    def what_if(self, out: Path, *overrides: str, command=api.cba) -> api.Result:
        """One command with other settings. It refits only if they touch the fit."""
        return command(self.config, out=self.copy_to(out), overrides=overrides)


_assessed: dict[str, Assessed] = {}


def assessed(model: str, tmp_path_factory) -> Assessed:
    """Import and assess one of the authors' inputs, once for all the tests of a process."""
    if model not in _assessed:
        source, folder = original(f"{model}.dat"), tmp_path_factory.mktemp(model)
        config, out = api.import_file(source, folder / "imported"), folder / "run"
        results = [command(config, out=out) for command in (api.fit, api.status, api.cba)]
        tables = {stage: found for result in results for stage, found in result.tables.items()}
        _assessed[model] = Assessed(model, config, out, tables, {notice.code for notice in results[-1].warnings})
    return _assessed[model]
