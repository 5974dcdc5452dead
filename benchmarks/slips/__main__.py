"""How many planted slips that move the advice are stopped, and how many sound inputs raise an alarm.

A slip is stopped by an alarm, or by an error, that names its file. `make screening` runs this.
"""

import argparse
import shutil
import tempfile
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import assess
from assess import api
from assess.methods.registry import method, resolve
from benchmarks.real_inputs import DATA, real_inputs
from benchmarks.slips.planting import SLIPS
from benchmarks.slips.stocks import QUICK_PRODUCTION, Subject, sound_integrated, sound_production, subjects

MOVES = 0.20
_KEYS = ("year", "step", "sample", "sample_size", "cv", "timing", "age", "length", "month", "zone", "hold_class")
_UNUSED = ("f_before_spawning", "m_before_spawning")


def advised(config: Path, overrides: tuple[str, ...]) -> tuple[dict[Any, float], list[Any]]:
    """Its figures, of which the first is the headline, and its alarms."""
    fit = assess.Model(config, *overrides).fit()
    where = method(fit.config.method).advised
    fit = fit.cba() if where.stage == "cba" else fit
    figures = resolve(where.figures)(fit.config, fit.tables[where.stage])
    return {key: each.value for key, each in figures.items()}, fit.findings.alarms


def plant(subject: Subject, folder: Path, rng: np.random.Generator) -> tuple[str, str]:
    """One slip in a copy of the subject: its kind, and the name of its file."""
    if subject.settings and rng.random() < 0.08:
        key, factor = str(rng.choice(list(subject.settings))), rng.choice([10, 0.1])
        config = folder / subject.config.name
        lines = config.read_text(encoding="utf-8").replace(
            f"{key.rpartition('.')[2]}: {subject.settings[key]:g}",
            f"{key.rpartition('.')[2]}: {subject.settings[key] * factor:g}",
        )
        config.write_text(lines, encoding="utf-8")
        return "a setting × or ÷ 10", config.name
    name = str(rng.choice(list(subject.tables)))
    slips, table = SLIPS[subject.tables[name]], pd.read_csv(folder / name, comment="#")
    columns = [column for column in table.select_dtypes("number") if column not in (*_KEYS, *_UNUSED)]
    table = table.astype(dict.fromkeys(columns, float))
    before = table.copy()
    while table.equals(before):
        kind = str(rng.choice(list(slips)))
        slips[kind](table, columns, rng)
    table.to_csv(folder / name, index=False, float_format="%.10g")
    return kind, Path(name).name


def trials(subject: Subject, count: int, seed: int) -> Iterator[dict[str, Any]]:
    """A row for each slip. `change` is that of the headline CBA, or for a logbook of any year's index."""
    clean, alarms = advised(subject.config, subject.overrides)
    assert not alarms, (subject.name, alarms)
    keys = list(clean)[: None if subject.method == "cpue" else 1]
    for number in range(count):
        rng = np.random.default_rng([seed, zlib.crc32(subject.name.encode()), number])
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(shutil.copytree(subject.config.parent, Path(scratch) / "stock"))
            kind, file = plant(subject, folder, rng)
            row = {"stock": subject.name, "method": subject.method, "number": number, "slip": kind, "file": file}
            try:
                figures, alarms = advised(folder / subject.config.name, subject.overrides)
            except api.AssessError as error:
                said = " ".join([str(error), *(str(each.text) for each in error.warnings)])
                yield row | {"outcome": "refused", "change": np.nan, "named": file in said, "said": said}
                continue
        said = " ".join(str(each.text) for each in alarms)
        change = max((figures[key] / clean[key] - 1 for key in keys if key in figures), key=abs, default=np.nan)
        outcome = "alarm" if alarms else "passed" if figures else "refused"
        yield row | {"outcome": outcome, "change": change, "named": file in said, "said": said}


def rates(table: pd.DataFrame, by: str) -> None:
    """Print a row for each group."""
    print(f"\n| {by.capitalize()} | Planted | Refused, or move the advice | Stopped, naming the file | Get through |")
    print("|---|---|---|---|---|")
    for name, rows in [*table.groupby(by), ("All", table)]:
        grave = rows[(rows["change"].abs() > MOVES) | (rows["outcome"] == "refused")]
        share = f"{grave['named'].sum()} ({grave['named'].mean():.0%})" if len(grave) else ""
        print(f"| {name} | {len(rows)} | {len(grave)} | {share} | {(grave['outcome'] == 'passed').sum()} |")


def sound_stocks(count: int) -> None:
    """Print how many simulated stocks raise an alarm with no slip."""
    makers = {
        "integrated": (sound_integrated, ()),
        "production": (sound_production, QUICK_PRODUCTION),
        "catch_only": (lambda folder, seed: sound_production(folder, seed, "catch_only"), ()),
    }
    for name, (make, overrides) in makers.items():
        held, failed, stocks = [], 0, count if name == "integrated" else count // 4
        for seed in range(1000, 1000 + stocks):
            with tempfile.TemporaryDirectory() as folder:
                try:
                    held += [str(each.text) for each in advised(make(Path(folder), seed), overrides)[1][:1]]
                except api.AssessError:
                    failed += 1
        print(
            f"{name}: {len(held)} of {stocks - failed} sound stocks raise an alarm; {failed} gave no advice",
            *held,
            sep="\n  ",
        )


def real_stocks(data: Path, folder: Path) -> None:
    """Print each real input's alarms."""
    print("| Input | Suspects weighed | Largest change | Alarms |\n|---|---|---|---|")
    for name, config in real_inputs(data, folder / "imports"):
        result = api.cba(config, out=folder / "runs" / name)
        weighed = [each.change for each in result.warnings if each.place and each.change is not None]
        alarms = [str(each.text) for each in result.findings.alarms]
        print(f"| {name} | {len(weighed)} | {max(weighed, key=abs, default=0):+.1%} | {' '.join(alarms)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--slips", type=int, default=600)
    parser.add_argument("--sound", type=int, default=200, help="simulated stocks with no slip")
    parser.add_argument("--real", action="store_true", help="also run every real input, which takes long")
    parser.add_argument("--only", nargs="*", help="the names of some stocks")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--table", type=Path, help="a CSV file for every slip's outcome")
    asked, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        for subject in subjects(asked.data, Path(folder)) if asked.slips else ():
            if not asked.only or subject.name in asked.only:
                began = time.process_time()
                rows += trials(subject, subject.slips * asked.slips // 600, asked.seed)
                print(f"{subject.name}: {time.process_time() - began:.0f} s", flush=True)
                if asked.table:
                    pd.DataFrame(rows).to_csv(asked.table, index=False)
        for by in ("method", "slip") if rows else ():
            rates(pd.DataFrame(rows), by)
        if asked.sound:
            sound_stocks(asked.sound)
        if asked.real:
            real_stocks(asked.data, Path(folder))


if __name__ == "__main__":
    main()
