"""IFOP's anchoveta assessment of September 2020, made by this package from the authors' input."""

import shutil
from pathlib import Path

import pandas as pd

from assess import api
from tests.analyst import ROOT
from tests.external import external
from tests.sardina import Assessed

_made: list[Assessed] = []


def published(name: str) -> pd.DataFrame:
    """A table of the report, such as "table16_arima"."""
    return pd.read_csv(Path(__file__).parent / "advice" / "published" / "anchoveta" / f"{name}.csv", comment="#")


def official(tmp_path_factory) -> Assessed:
    """The official config through load, fit, status and cba, once for all the tests of a process."""
    if not _made:
        source, folder = external("anchoveta", "ancho.dat"), tmp_path_factory.mktemp("anchoveta")
        api.import_file(source, folder / "outputs/official/anchoveta_xv_ii")
        shutil.copytree(ROOT / "configs/official", folder / "configs/official")
        config, out = folder / "configs/official/anchoveta_xv_ii.yaml", folder / "run"
        results = [command(config, out=out) for command in (api.load, api.fit, api.status, api.cba)]
        tables = {stage: found for result in results for stage, found in result.tables.items()}
        _made.append(Assessed("ancho", config, out, tables, {notice.code for notice in results[-1].warnings}))
    return _made[0]
