"""The Ecuador example, and the tables of its report."""

import pandas as pd

from tests.analyst import ROOT

CONFIG = ROOT / "configs" / "ecuador_pelagics.yaml"


def printed(name):
    return pd.read_csv(ROOT / "tests" / "published" / "ecuador" / f"{name}.csv", comment="#")
