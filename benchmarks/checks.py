"""How often each check of `diagnose` warns on sound simulated stocks, and on stocks with a planted fault.

The stocks come from the tests' simulator, which shares no code with the package. `make screening` runs this.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from assess import api
from benchmarks.slips.stocks import YEARS, assessment_of, sound_history
from tests.simulation import Survey

_QUICK = {"diagnose": {"starts": 0, "replicates": 20, "profile": {"points": 7}}, "search.starts": 10}
_PRIOR = {"surveys.acoustic.catchability": {"prior": {"median": 0.7, "log_sd": 0.3}}}
# What is true, or what the real sampling error is, where the config says otherwise.
FAULTS: dict[str, dict[str, Any]] = {
    "Sound": {},
    "q rises 8 % a year": {
        "truth": {"surveys": {"acoustic": Survey(0.6, 1.2, 0.7 * 1.08 ** np.maximum(np.arange(YEARS) - 8, 0), 0.4)}}
    },
    "M doubles": {"truth": {"natural": np.where(np.arange(YEARS) < YEARS - 6, 0.6, 1.2)}},
    "Errors twice those stated": {"noise": {"index": 0.5, "sample_size": 12}},
}


def verdicts(fault: str, seed: int) -> pd.DataFrame:
    """One stock's `diagnose/summary`, which is empty if it has no fit. Every other stock has a prior on q."""
    changes = _QUICK | (_PRIOR if seed % 2 else {})
    with tempfile.TemporaryDirectory() as folder:
        past = sound_history(seed, **FAULTS[fault].get("truth", {}))
        config = assessment_of(Path(folder), past, seed, changes, **FAULTS[fault].get("noise", {}))
        try:
            table = api.diagnose(config, out=Path(folder) / "run").tables["diagnose"]["summary"]
        except api.AssessError:
            return pd.DataFrame()
    return table[["check", "subject", "value", "threshold", "verdict"]].assign(fault=fault, seed=seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sound", type=int, default=100)
    parser.add_argument("--faulty", type=int, default=30, help="stocks with each fault")
    parser.add_argument("--table", type=Path, help="a CSV file for every verdict")
    asked = parser.parse_args()
    counts = dict.fromkeys(FAULTS, asked.faulty) | {"Sound": asked.sound}
    table = pd.concat(verdicts(fault, seed) for fault, count in counts.items() for seed in range(count))
    if asked.table:
        table.to_csv(asked.table, index=False)
    made = table[table["verdict"] != "not_tested"]
    names = made["check"].where(made["check"] != "mohn_rho", "mohn_rho of " + made["subject"])
    rates = (made["verdict"] != "pass").groupby([names, made["fault"]], sort=False).mean().unstack()
    faults = [fault for fault in FAULTS if fault in rates]
    print("| Check |", " | ".join(faults), "|\n|---|" + "---|" * len(faults))
    for name, row in rates[faults].iterrows():
        print(f"| `{name}` |", " | ".join(f"{100 * rate:.0f} %" for rate in row), "|")


if __name__ == "__main__":
    main()
