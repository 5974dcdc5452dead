"""The published study's settings, and a way to run a config."""

import json
from pathlib import Path

import pandas as pd

from assess import api
from tests.analyst import ROOT

INPUTS = ROOT / "inputs" / "pda_demersals"
_KEYS = ("first_age", "last_age", "linf", "k", "t0", "a", "b")
SPECIES = {
    "southern_hake": dict(zip(_KEYS, (0, 24, 121.0, 0.080, -1.457, 0.00189, 3.313), strict=True)),
    "hoki": dict(zip(_KEYS, (0, 14, 101.3, 0.176, -0.812, 0.00338, 2.961), strict=True)),
    "southern_blue_whiting": dict(zip(_KEYS, (0, 18, 53.3, 0.255, -1.558, 0.001226, 3.416), strict=True)),
    "kingklip": dict(zip(_KEYS, (0, 14, 117.4, 0.167, -1.345, 0.001847, 3.182), strict=True)),
}


def run(folder, **settings):
    """Fit a config. A table is given as a path or as a file's text."""
    for key in settings.keys() & {"records", "totals", "given_rations"}:
        if isinstance(settings[key], str):
            (folder / f"{key}.csv").write_text(settings[key], encoding="utf-8")
            settings[key] = folder / f"{key}.csv"
        settings[key] = {"file": str(settings[key]), "decimal": "point"}
    config = {"name": "a", "milestone": "b", "method": "diet", "report": {"formats": []}} | settings
    (folder / "config.yaml").write_text(json.dumps(config), encoding="utf-8")
    return api.fit(folder / "config.yaml", out=folder / "run")


def published(name):
    return pd.read_csv(Path(__file__).with_name("published") / f"{name}.csv", comment="#")
