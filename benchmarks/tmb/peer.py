"""Runs R, with the templates compiled in a folder that is kept. That folder never holds any data."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from benchmarks.timing import Timing, time_command

_SOURCES = [path for path in sorted(Path(__file__).parent.iterdir()) if path.suffix in (".cpp", ".hpp", ".R")]


class Peer:
    """An R with TMB. `scratch` takes the jobs and their answers."""

    def __init__(self, environment: Path, builds: Path, scratch: Path) -> None:
        self._programs, self._scratch = environment / "bin", scratch
        if not (self._programs / "Rscript").exists():
            raise SystemExit(f"There is no R in {environment}. `make bench-tmb` sets one up.")
        made = self._programs / "Rscript"
        self._folder = builds / hashlib.sha256(f"{made} {made.stat().st_mtime}".encode()).hexdigest()[:12]
        self._folder.mkdir(parents=True, exist_ok=True)
        for source in _SOURCES:
            copy = self._folder / source.name
            if not copy.exists() or copy.read_bytes() != source.read_bytes():
                copy.write_bytes(source.read_bytes())
                for template in ("sardina", "anchoveta") if source.suffix == ".hpp" else ():  # make cannot see this
                    self.forget(template)

    def forget(self, template: str) -> None:
        """Make a template new again. TMB's own code stays compiled."""
        for ending in (".o", ".so"):
            (self._folder / f"{template}{ending}").unlink(missing_ok=True)

    def give(self, name: str, job: dict[str, Any]) -> None:
        """Store a job in R's own format, so that no timed task parses it."""
        (self._scratch / f"{name}.json").write_text(json.dumps(job), encoding="utf-8")
        self.run("convert", job["template"], name)

    def run(self, task: str, template: str, job: str = "") -> Timing:
        """Time a whole R process over one of the tasks in peer.R."""
        settings = {
            "PATH": f"{self._programs}{os.pathsep}{os.environ['PATH']}",
            "MAKEFLAGS": "-j2",
            "OPENBLAS_NUM_THREADS": "1",  # the forks have the cores, and these matrices are small
        }
        command = [self._programs / "Rscript", "--vanilla", "peer.R", task, template, self._scratch / job]
        return time_command(command, self._folder, os.environ | settings)

    def answer(self, job: str) -> Any:
        """What the last task on a job gave."""
        return json.loads((self._scratch / f"{job}.answer.json").read_bytes())
