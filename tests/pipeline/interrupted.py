"""Kills runs at random moments, and checks their folder after each. Run it as a script, in an empty folder.

It is a process of its own because it forks, so that each of its many runs need not import everything again.
"""

import errno
import os
import random
import signal
import sys
from pathlib import Path

from assess import api
from assess.io import run_folder

RUN, STAGES = Path("run"), ("load", "fit", "diagnose")
_CHANGES = {"open", "os.rename", "os.remove", "os.rmdir", "os.mkdir"}


def write_data(version):
    rows = (
        f"{year},{boat},{year % 7 + boat + trip + version}"
        for year in range(2000, 2004)
        for boat in (1, 2)
        for trip in range(3)
    )
    Path("trips.csv").write_text("\n".join(["year,boat,catch", *rows]), encoding="utf-8")


def run():
    return api.diagnose("config.yaml", out=RUN)


def run_until(moment, how):
    """Run in a child that is killed, or finds its disk full, at its nth touch of the run folder. Did it get so far?"""
    if child := os.fork():
        return os.waitpid(child, 0)[1] != 0
    touches = 0

    def watch(event, arguments):
        nonlocal touches
        if event in _CHANGES and (event != "open" or str(arguments[0]).startswith(str(RUN))):
            touches += 1
            if how == "kill" and touches == moment:
                os.kill(os.getpid(), signal.SIGKILL)
            if (
                how == "full"
                and touches >= moment
                and (event == "os.mkdir" or (event == "open" and "w" in str(arguments[1])))
            ):
                raise OSError(errno.ENOSPC, "No space left on device")

    sys.addaudithook(watch)
    try:
        run()
    except OSError:
        os._exit(1)
    os._exit(0)


def stages_in(folder):
    """Each stage in view, which must be whole."""
    found = {}
    for name in (name for name in STAGES if (folder / name).exists()):
        manifest = run_folder.read_manifest(folder / name)
        assert manifest and run_folder.read_stage(folder / name, manifest.key), f"{folder / name} is damaged"
        found[name] = manifest
    return found


def main(how, count):
    Path("config.yaml").write_text(
        "{name: a, milestone: b, method: cpue, logbook: {file: trips.csv}, formula: year + boat, family: gamma}",
        encoding="utf-8",
    )
    expected, rng, stopped = [], random.Random(1), 0
    for version in range(3):
        write_data(version)
        expected.append({name: stage.manifest.tables for name, stage in run().stages.items()})
    version = 2
    while stopped < count:
        before, version = expected[version], (version + 1) % 3
        write_data(version)
        stopped += run_until(rng.randrange(1, 150), how)
        current, kept = stages_in(RUN), stages_in(RUN / "superseded")
        for name, manifest in current.items():
            assert all(current[other].key == key for other, key in manifest.needs.items()), f"{name} is stale"
            assert manifest.tables in (before[name], expected[version][name])
        for name in STAGES:
            assert before[name] in [each[name].tables for each in (current, kept) if name in each], f"{name} is lost"
        assert {name: stage.manifest.tables for name, stage in run().stages.items()} == expected[version]
        assert not list(RUN.glob(".partial-*"))
    print(stopped)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
