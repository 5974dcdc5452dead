"""Writes written.tar.xz: an analyst's folder, with configs, inputs and outputs/, as commit f02b563 left it.

Run it from a checkout of that commit: `PYTHONPATH=. python path/to/this/write.py`.
All its data are made up, simulated or shipped.
"""

import io
import tarfile
import tempfile
from contextlib import chdir
from pathlib import Path

from assess import api
from assess.io.run_folder import FORMAT_VERSION
from tests.analyst import write
from tests.simulation import Stated, Stock, simulate, write_assessment

QUIET = {"report": {"formats": []}, "diagnose": {"checks": ["priors"]}, "milestone": "2020"}
AGES = """
name: ages
milestone: 2020
years: {first: 2015, last: 2020}
population:
  ages: {first: 1, last: 4}
  natural_mortality: 0.5
  weight: {file: weight.csv}
  maturity: [0, 0.5, 1, 1]
  recruitment: {sigma: 0.3, r0: {prior: {median: 100, log_sd: 0.3}}}
fleets:
  seine:
    catch: {file: catch.csv, cv: 0.05, columns: {catch: seine}}
    ages: {file: ages.csv, sample_size: 60}
    selectivity: {at_50: {prior: {median: 1.5, log_sd: 0.2}}, width: 1}
  trawl:
    catch: {file: catch.csv, cv: 0.05, columns: {catch: trawl}}
    selectivity: {at_50: 3, width: 1}
surveys:
  survey: {index: {file: index.csv, cv: 0.1}, timing: 0.5, selectivity: {form: full}, catchability: 1}
search: {starts: 2}
diagnose: {checks: [priors]}
advice: {target: {spr: 0.5}, shares: {seine: 0.1, trawl: 0.9}}
uncertainty: posterior
sample: {chains: 2, draws: 150, warmup: 150}
bootstrap: {replicates: 20}
mse: {replicates: 2, years: 2}
report: {formats: []}
"""
TABLES = {
    "weight": "year,1,2,3,4\n" + "".join(f"{2015 + n},10,{30 - n},{50 - 2 * n},{70 - 4 * n}\n" for n in range(6)),
    "catch": "year,seine,trawl\n2015,600,250\n2016,700,240\n2017,650,200\n2018,500,210\n2019,550,180\n2020,520,170\n",
    "index": "year,index\n2015,4300\n2016,4100\n2017,3600\n2018,3700\n2019,3500\n2020,3300\n",
    "ages": "year,1,2,3,4\n2015,17,40,23,20\n2016,15,42,22,21\n2018,20,39,21,20\n2020,18,44,21,17\n",
    "lengths": "year,11,13,15,17,19,21,23,25,27,29,31,33,35,37,39,41+\n"
    "2020,2,6,5,34,185,483,629,483,401,475,498,424,340,281,228,524\n",
}
SAMPLE = """
name: sample
milestone: 2020
method: length_equilibrium
population:
  ages: 15
  natural_mortality: 0.4
  growth: {linf: 50, k: 0.3, first_length: 13, sd_slope: 0.1}
  weight: {b: 3}
  maturity: {at_50: 28, width: 3}
lengths: {file: lengths.csv, sample_size: 2000}
search: {starts: 4}
diagnose: {changes: {}}
advice: {recent_catch: 1000}
uncertainty: ensemble
ensemble: {weights: {base: 0.5, low_m: 0.5}, within: bootstrap}
bootstrap: {replicates: 20}
cases: {low_m: {population.natural_mortality: 0.35}}
report: {formats: []}
"""
SET = """
name: both
milestone: 2020
report: {formats: []}
members:
  classes: {extends: classes/config.yaml}
  key: {extends: key/config.yaml}
"""


def work():
    for name, text in {"ages.yaml": AGES, "sample.yaml": SAMPLE, "both.yaml": SET}.items():
        write(name, text.lstrip())
    for name, text in TABLES.items():
        write(f"{name}.csv", text)
    for name, aged in (("classes", False), ("key", True)):
        stock = Stock(aged=aged, years=6, steps=1, oldest=4, lengths=tuple(range(6, 19)), lag=1)
        write_assessment(Path(name), simulate(stock), stated=Stated(starts=2, changes=QUIET | {"name": name}))
    api.init("example", "sardina_austral")
    api.run("ages.yaml")
    api.status("ages.yaml", uncertainty="bootstrap")
    api.run("ages.yaml")
    api.mse("ages.yaml")
    for name in ("ages", "sample", "both"):
        result = api.run(f"{name}.yaml")
        assert not getattr(result, "failures", None)
        api.freeze(f"{name}.yaml")


def pack(folder, archive):
    """Without what a run can lose, and without the path of the folder."""
    with tarfile.open(archive, "w:xz") as packed:
        for path in sorted(folder.rglob("*"), key=lambda each: (each.name, each)):  # alike files compress together
            inside = path.relative_to(folder)
            if path.is_file() and not any(part == "superseded" or part[0] == "." for part in inside.parts):
                content = path.read_bytes()
                content = content.replace(f"{folder}/".encode(), b"") if path.name == "run.json" else content
                assert str(folder).encode() not in content, inside
                entry = tarfile.TarInfo(inside.as_posix())
                entry.size = len(content)
                packed.addfile(entry, io.BytesIO(content))


if __name__ == "__main__":
    assert FORMAT_VERSION == 1
    target = Path(__file__).resolve().with_name("written.tar.xz")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        work()
        pack(Path(scratch).resolve(), target)
