"""Locks a milestone once its advice is given, and checks later that its own folder still gives that advice."""

import shutil
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.stages import INTERNAL_TABLES, Progress, Table
from assess.core.text import Text
from assess.io import frozen, run_folder
from assess.io.files import shown
from assess.pipeline.old_stages import old_draws, was_carried_over
from assess.pipeline.publishing import locked, now
from assess.pipeline.results import Result, as_stored, stored_result
from assess.pipeline.runner import execute
from assess.pipeline.runs import CASES, Record, Run, is_run, open_run
from assess.pipeline.set_runner import stored_set
from assess.pipeline.sets import MEMBERS, SetRun, open_any

SAME_WITHIN = 1e-3  # of a column's largest value; processors differ far less, and a quota is not stated more finely
# Which starts end where, and the names of the stored copies of files.
_MAY_VARY = ("fit/optima", "fit/optimum_parameters", "fit/findings", "cba/findings")


class Difference(NamedTuple):
    """How far one stored table is from its rerun."""

    member: str
    table: str
    column: str  # where it differs most
    largest: float  # as a fraction of that column's largest value; infinite if the rows or a word differ

    @property
    def same(self) -> bool:
        """Whether it is within rounding."""
        return self.largest <= SAME_WITHIN


@dataclass(frozen=True, repr=False)
class Verification:
    """A stored run against its rerun."""

    folder: Path
    differences: list[Difference]

    @property
    def same(self) -> bool:
        """Whether it still gives the same advice."""
        return all(each.same for each in self.differences)

    def __repr__(self) -> str:
        same = sum(each.same for each in self.differences)
        return f"Verification({self.folder}: {same} of {len(self.differences)} tables are the same)"


def freeze(source: Path, undo: bool = False) -> Path:
    """Lock the run of a config or a folder, or unlock it, and return the folder."""
    run = open_any(source)
    if not is_run(run.folder):
        raise _not_whole(run.folder, "load")
    with locked(run.folder, Progress()):
        if undo:
            for folder in (*(run.folder / MEMBERS).glob("*"), run.folder):
                frozen.clear_mark(folder)
        elif not frozen.frozen_on(run.folder):
            results = _whole_results(run)
            for result in results:
                frozen.set_mark(result.run.folder, now(), list(result.stages))
            if isinstance(run, SetRun):
                frozen.set_mark(run.folder, now(), [])
    return run.folder


def verify(source: Path, progress: Progress | None = None) -> Verification:
    """Rerun a run from its own stored config and inputs, in a scratch folder, and compare its advice."""
    run = open_any(source)
    if not is_run(run.folder):
        raise _not_whole(run.folder, "load")
    folders = (
        {name: run.folder / MEMBERS / name for name in run.members} if isinstance(run, SetRun) else {"": run.folder}
    )
    differences = []
    for member, folder in folders.items():
        if not is_run(folder):
            raise _not_whole(folder, "load")
        differences += [Difference(member, *each) for each in _against_rerun(open_run(folder), progress or Progress())]
    return Verification(run.folder, differences)


def _whole_results(run: Run | SetRun) -> list[Result]:
    """Each assessment's results, which must reach its last stage and follow from the present inputs."""
    wanted: list[tuple[Path, Result | None, list[str]]]
    if isinstance(run, Run):
        wanted = [(run.folder, stored_result(run), run.assessment.method.routine)]
    else:
        outcomes = stored_set(run).members
        wanted = [
            (run.folder / MEMBERS / name, outcomes[name].stored, list(each.stages))
            for name, each in run.members.items()
        ]
    for folder, result, stages in wanted:
        last = [stage for stage in ("load", *stages) if stage not in ("diagnose", run_folder.REPORT)][-1]
        if result is None or last not in result.stages or not (folder / last).is_dir():
            raise _not_whole(folder, last)
    return [result for _, result, _ in wanted if result]


def _against_rerun(run: Run, progress: Progress) -> list[tuple[str, str, float]]:
    """The advice is `status` and `cba`, or for a method or a run without them, the fit."""
    stored = as_stored(run).stages
    advice = [name for name in stored if name in ("status", "cba")] or [name for name in stored if name == "fit"]
    if not advice:
        raise _not_whole(run.folder, "fit")
    found = []
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        # Rounding on another processor would send chains another way, so the stored draws are taken as they are.
        folders = (*run.folder.glob("*"), *run.folder.glob(f"{CASES}/*/*"))
        for draws in (each for each in folders if each.name == "sample" or was_carried_over(each)):
            shutil.copytree(draws, scratch / draws.relative_to(run.folder))
        cases = {Path(CASES, name): case for name, case in run.assessment.cases.items()}
        for inside, assessment in ({Path(): run.assessment} | cases).items():
            for name, old in old_draws(run.folder / inside, assessment).items():
                run_folder.publish(scratch / inside, name, run_folder.prepare_stage(scratch / inside, old, {}))
        for name in advice:
            flags = [(flag, key, value) for flag, key, value in stored[name].manifest.flags]
            again = replace(
                run, assessment=run.assessment.with_flags(flags), folder=scratch, record=Record(), base=None
            )
            tables = execute(again, [name], progress=progress, aside=True).tables[name]
            for table in (each for each in stored[name].tables if f"{name}/{each}" not in INTERNAL_TABLES):
                if f"{name}/{table}" not in _MAY_VARY:
                    found.append(
                        (f"{name}/{table}", *_largest_difference(stored[name].tables[table], tables.get(table)))
                    )
    return found


def _largest_difference(old: Table, new: Table | None) -> tuple[str, float]:
    if new is None or len(new) != len(old):
        return "", np.inf
    sizes = {"": 0.0}
    for column in old:
        if column not in new:
            sizes[column] = np.inf
        elif old[column].dtype.kind == "f" and new[column].dtype.kind == "f":
            before, after = (
                np.nan_to_num(each[column].to_numpy(float), nan=-1.0, posinf=1e300, neginf=-1e300)
                for each in (old, new)
            )
            sizes[column] = float(np.abs(after - before).max(initial=0.0) / max(np.abs(before).max(initial=0.0), 1e-3))
        elif not column.endswith("_parts"):
            sizes[column] = 0.0 if old[column].astype(str).equals(new[column].astype(str)) else np.inf
    return max(sizes.items(), key=lambda item: item[1])


def _not_whole(folder: Path, stage: str) -> AssessError:
    problem = Text("There are no results of `{stage}` here that follow from the config and its data.", stage=stage)
    return AssessError(problem, Text("Use `assess run` first."), Place(shown(folder)))
