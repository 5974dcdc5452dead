"""Sound inputs of every method that gives advice, and the tables in which slips are planted."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from assess import api
from benchmarks.real_inputs import ROOT
from tests import surplus_stock
from tests.simulation import Fleet, History, Noise, Stated, Stock, Survey, simulate, write_assessment

Settings = dict[str, Any]

YEARS = 20
QUICK_PRODUCTION = ("time=yearly", "advice.simulation=null", "search.starts=2")
_NOT_SAMPLED = ("fleets.seine.lengths", "surveys.acoustic.ages")
_FEW_STARTS = ("search.starts=8",)
_M, _LINF, _K = "population.natural_mortality", "population.growth.linf", "population.growth.k"


@dataclass(frozen=True)
class Subject:
    """An input, with the kind of each table by its path, and the numbers of its config that may be mistyped."""

    name: str
    method: str
    config: Path
    tables: dict[str, str]
    slips: int  # its share of every 600
    overrides: tuple[str, ...] = ()
    settings: dict[str, float] = field(default_factory=dict)


def sound_history(seed: int, years: int = YEARS, **truth: Any) -> History:
    """A simulated stock with recruits and F of its own."""
    rng = np.random.default_rng([seed, 1])
    f = np.interp(range(years), [0, 0.6 * years, years], [0.15, 0.7, 0.35]) * np.exp(rng.normal(0, 0.2, years))
    stock = Stock(
        aged=True,
        years=years,
        steps=1,
        oldest=5,
        lag=1,
        natural=0.6,
        deviations=rng.normal(0, 0.6, years),
        first_deviations=rng.normal(0, 0.6, 5),
        fleets={"seine": Fleet(1.2, 1.2, f)},
        surveys={"acoustic": Survey(0.6, 1.2, catchability=0.7, timing=0.4)},
    )
    return simulate(replace(stock, **truth))


def assessment_of(folder: Path, past: History, seed: int, changes: Settings | None = None, **noise: Any) -> Path:
    """Its config, which is right about the sampling errors unless there is other `noise`."""
    settings = {"population.recruitment.deviations": "free"} | dict.fromkeys(_NOT_SAMPLED) | (changes or {})
    stated = Stated(index_cv=0.25, sample_size=50, sigma=0.6, true_blocks=False, changes=settings)
    return write_assessment(folder, past, replace(Noise(seed, 0.05, 0.25, 50), **noise), stated)


def sound_integrated(folder: Path, seed: int) -> Path:
    """Both of those."""
    return assessment_of(folder, sound_history(seed), seed)


def sound_production(folder: Path, seed: int, method: str = "production") -> Path:
    """The shipped example of that method, with another simulated stock's data."""
    config, stock = api.init(folder, method), surplus_stock.continuous(np.random.default_rng(seed))
    for name, column, values in (("catch", "catch_t", stock.catch), ("survey", "index", stock.index)):
        table = pd.DataFrame({"year": np.arange(1990, 2025), column: values.round(1)})
        table.to_csv(folder / "inputs" / f"{name}.csv", index=False)
    return config


def subjects(data: Path, folder: Path) -> Iterator[Subject]:
    """Those that need the reference data are left out where it is absent."""
    tables = {"seine_catch.csv": "catch", "acoustic_index.csv": "index", "seine_ages.csv": "ages"}
    config = sound_integrated(folder / "aged", 1)
    yield Subject("simulated", "integrated", config, tables | {"acoustic_lengths.csv": "lengths"}, 100, (), {_M: 0.6})
    tables = {"inputs/catch.csv": "catch", "inputs/survey.csv": "index"}
    yield Subject(
        "production", "production", api.init(folder / "production", "production"), tables, 50, QUICK_PRODUCTION
    )
    config = api.init(folder / "catch_only", "catch_only")
    yield Subject("catch_only", "catch_only", config, {"inputs/catch.csv": "catch"}, 50)
    config = api.init(folder / "lbspr", "lbspr")
    yield Subject("lbspr", "length_equilibrium", config, {"inputs/lengths.csv": "counts"}, 20, _FEW_STARTS, {_LINF: 60})
    yield Subject("logbook", "cpue", _logbook(folder / "logbook"), {"logbook.csv": "logbook"}, 40)
    if not data.is_dir():
        return
    kinds = {"catch": "catch", "acoustic": "index", "cpue": "index", "weight": "curve", "maturity": "curve"}
    kinds |= {"fleet_lengths": "lengths", "acoustic_lengths": "lengths"}
    config = api.import_file(data / "sardina_austral/MTT0621.dat", folder / "sardina")
    tables = {f"inputs/{name}.csv": kind for name, kind in kinds.items()}
    yield Subject("sardina", "integrated", config, tables, 180, _FEW_STARTS, {_M: 0.83, _LINF: 17.7, _K: 0.78})
    config = api.import_file(data / "ecuador/lbpa_aysen.dat", folder / "aysen")
    yield Subject("aysen", "length_equilibrium", config, {"inputs/lengths.csv": "lengths"}, 40, _FEW_STARTS)
    config = api.import_file(data / "vpa/herring_lowestoft", folder / "herring")
    unchecked = ("species.herring_via_s_viibc.landings=null",)
    yield Subject("herring", "vpa", config, {"catch.csv": "at_age", "biology.csv": "curve"}, 120, unchecked)


def _logbook(folder: Path) -> Path:
    folder.mkdir()
    shutil.copy(ROOT / "inputs/ecuador_pelagics/logbook.csv", folder)
    content = {"name": "logbook", "milestone": "1", "method": "cpue", "formula": "year + month + hold_class + zone"}
    content |= {"logbook": {"file": "logbook.csv", "provenance": "simulated"}, "family": "delta_gamma"}
    (folder / "config.yaml").write_text(yaml.safe_dump(content), encoding="utf-8")
    return folder / "config.yaml"
