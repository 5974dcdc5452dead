"""Times a warm fit of each public Stock Synthesis model, from one start and with all errors, against that program.

Its costs were measured on another machine, beside a fit of sardina austral by release f02b563. That release makes the
same fit here before each of ours, and they are scaled by it.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from benchmarks.commands import ROOT
from benchmarks.release import STOCKS, Side, installed_release
from benchmarks.timing import HEADING, print_row

SARDINA = 2.75  # processor seconds, on that machine
STATED = {  # the same, of version 3.30.25 from one start. Only petrale sole's is without the Hessian
    "merluza_comun_2020": 9.1,
    "merluza_comun_discards_2020": 20.1,
    "anchoveta_quarterly_2018": 9.0,
    "simple": 42.1,
    "simple_with_discard": 44.2,
    "pacific_hake_2018": 31.1,
    "anchovy_cadiz_2024": 27.7,
    "flathead_sole_2020": 68.1,
    "petrale_sole_2023": 224.9,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "external", help="holds stock_synthesis/")
    parser.add_argument("--only", nargs="+", choices=STATED, default=list(STATED))
    parser.add_argument("--python", default=sys.executable, help="for the release, which needs 3.11 to 3.14")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    data = arguments.data.resolve()
    if not (data / "stock_synthesis").is_dir():
        print(f"Skipped: there is no {data / 'stock_synthesis'}.", file=sys.stderr)
        return
    os.environ["ASSESS_WORKERS"] = "1"  # as in the stated costs
    with tempfile.TemporaryDirectory() as theirs, tempfile.TemporaryDirectory() as own:
        release = Side((str(installed_release(arguments.python)[1]), "-I"), Path(theirs))
        ours, sardina = Side((sys.executable,), Path(own)), ("fit", "sardina/config.yaml", "--force")
        release.assess("import", str(data / STOCKS["Sardina"][0]), "--to", "sardina")
        release.assess(*sardina)
        print(HEADING)
        for name in arguments.only:
            ours.assess("import", str(data / "stock_synthesis" / name), "--to", name)
            line = f"fit {name}/config.yaml --set search.starts=1 --set further_start=null --force".split()
            first = ours.assess(*line)
            turns = [
                (
                    release.assess(*sardina).processor_seconds * STATED[name] / SARDINA,
                    ours.assess(*line).processor_seconds,
                )
                for _ in range(arguments.repeats)
            ]
            what = f"`{name}`, whose first fit takes {first.processor_seconds:.0f} s"
            print_row(what, "SS3", turns, megabytes=first.megabytes)


if __name__ == "__main__":
    main()
