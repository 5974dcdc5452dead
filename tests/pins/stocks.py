"""The assessments that are pinned, and what is pinned of their advice."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from assess import api
from assess.pipeline.sets import SetRun, open_any
from tests.analyst import ROOT
from tests.cod import cod_config
from tests.external import external

PINNED = Path(__file__).with_name("pinned")
CONVERGED = 1e-5  # two searches stop at slightly different points of one optimum
WITH_ERRORS = 1e-4  # a percentile rests on the Hessian too, and the release's own differ by 2e-5 between two starts
# Each input, and the config in configs/official that extends its import.
IMPORTED = {
    "MTT0621": (("sardina_austral", "MTT0621.dat"), "sardina_austral"),
    "MTT0920": (("sardina_austral", "MTT0920.dat"), None),
    "MAT0621": (("sardina_austral", "MAT0621.dat"), None),
    "MAT0920": (("sardina_austral", "MAT0920.dat"), None),
    "anchoveta": (("anchoveta", "ancho.dat"), "anchoveta_xv_ii"),
    "haddock": (("peers", "gb_haddock", "original", "BASE_3.DAT"), None),
}
OUTSIDE = [*IMPORTED, "cod"]
# Their weights change with time, and no official figure rests on the release's B0, so only the pins ask for it.
_RELEASES_B0 = ("legacy.first_step_b0=true",)
_RELEASES_FLOOR = "likelihood.composition_floor=1e-10"  # imports now have ASAP's own, which adds 1e-5 to the objective


def shipped():
    """Each integrated config in configs/, as "FILE", "FILE.CASE" or "FILE.MEMBER"."""
    names = []
    for path in sorted((ROOT / "configs").glob("*.yaml")):
        run = open_any(path)
        if isinstance(run, SetRun):
            parts = [name for name, each in run.members.items() if each.setting("method", "integrated") == "integrated"]
        elif run.config.method != "integrated":
            continue
        else:
            names, parts = [*names, path.stem], list(run.config.cases)
        names += [f"{path.stem}.{part}" for part in parts]
    return names


@dataclass(frozen=True)
class Stock:
    """One assessment, with a run folder of its own."""

    config: Path
    options: dict
    overrides: tuple[str, ...] = ()

    def run(self, command, *overrides):
        return command(self.config, overrides=(*self.overrides, *overrides), **self.options)

    def advice(self, *overrides):
        """The best objective less any constants, the reference points, the last status and the CBA."""
        status, cba = (self.run(command, *overrides) for command in (api.status, api.cba))
        points = status.tables["status"]["reference_points"].set_index("name")
        last = status.tables["status"]["years"].iloc[-1]
        terms = status.tables["fit"]["likelihood"]
        return {
            "objective": terms["value"][~terms["component"].str.endswith(".constant")].sum(),
            "reference_points": points["estimate"].dropna().to_dict(),
            "status": {name: last[name] for name in ("ssb_t", "depletion", "b_ratio", "f", "f_ratio", "state")},
            "cba_t": {
                f"{row.kind} {row.scenario} {row.year} {row.percentile:g}": row.cba_t
                for row in cba.tables["cba"]["advice"].query("percentile in (10, 30, 50)").itertuples()
            },
        }


def stock(name, folder, import_file=api.import_file):
    """Set one up in an empty folder. One that needs outside data skips the running test if that is absent."""
    options = {"out": folder / "run"}
    if name == "cod":
        return Stock(cod_config(folder), options, _RELEASES_B0)
    if name in IMPORTED:
        source, official = IMPORTED[name]
        config = import_file(external(*source), folder / "outputs" / "official" / (official or name))
        if official:
            config = shutil.copytree(ROOT / "configs/official", folder / "configs/official") / f"{official}.yaml"
        return Stock(config, options, (*_RELEASES_B0, _RELEASES_FLOOR) if name == "haddock" else ())
    file, _, part = name.partition(".")
    config = ROOT / "configs" / f"{file}.yaml"
    return Stock(config, options | {"member" if isinstance(open_any(config), SetRun) else "case": part or None})


def pinned(name):
    return json.loads((PINNED / f"{name}.json").read_text(encoding="utf-8"))


def assert_same_advice(found, expected):
    assert found["objective"] == pytest.approx(expected["objective"], abs=CONVERGED)
    assert found["status"]["state"] == expected["status"]["state"]
    for part, within in (("reference_points", CONVERGED), ("status", CONVERGED), ("cba_t", WITH_ERRORS)):
        numbers = {key: value for key, value in expected[part].items() if key != "state"}
        assert {key: found[part].get(key) for key in numbers} == pytest.approx(numbers, rel=within)  # rows may be added
