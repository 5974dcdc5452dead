"""Small logbooks, and a way to run them."""

from pathlib import Path

import numpy as np
import pandas as pd

from assess import api
from assess.config.yaml_text import dump


def run(folder, logbook, stage="fit", **settings):
    """Run a logbook, given as a path, a table or a file's text."""
    if not isinstance(logbook, Path):
        text = logbook if isinstance(logbook, str) else logbook.to_csv(index=False)
        logbook = folder / "logbook.csv"
        logbook.write_text(text, encoding="utf-8")
    config = {"name": "a", "milestone": "b", "method": "cpue", "logbook": {"file": str(logbook)}, "formula": "year"}
    (folder / "config.yaml").write_text(dump(_words(config | settings)), encoding="utf-8")
    return getattr(api, stage)(folder / "config.yaml", out=folder / "run")


def _words(content):
    if isinstance(content, dict):
        return {str(key): _words(value) for key, value in content.items()}
    return [_words(item) for item in content] if isinstance(content, list) else str(content)


def index_of(result):
    return result.tables["fit"]["index"].set_index("year").drop(columns="held")


def warning(result, code):
    return next(str(notice.text) for notice in result.warnings if notice.code == code)


def published(name):
    return pd.read_csv(Path(__file__).with_name("published") / f"{name}.csv", comment="#")


def trips(size=600, seed=0):
    """Delta-gamma trips in four years and three zones. The fleet moves to the richest zone as the years pass."""
    random = np.random.default_rng(seed)
    year = random.integers(4, size=size)
    zone, depth = random.binomial(2, 0.3 + 0.13 * year), random.uniform(20, 80, size).round(1)
    mean = np.exp(2 - 0.2 * year + 0.5 * zone + 0.01 * depth)
    catch = random.gamma(2, mean / 2) * (random.uniform(size=size) < 0.6 + 0.1 * zone)
    return pd.DataFrame({"year": 2001 + year, "zone": np.array(list("abc"))[zone], "depth": depth, "catch": catch})
