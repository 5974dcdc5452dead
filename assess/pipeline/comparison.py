"""Sets runs side by side, with earlier assessments given as tables, and bridges two milestones."""

import hashlib
import json
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from assess.config.schema import Config
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, Progress, StageOutput, Table, Tables
from assess.core.text import Text
from assess.io import run_folder
from assess.io.files import read_bytes, shown
from assess.io.past_assessments import read_past_assessments
from assess.io.tables import TableFile
from assess.methods.registry import resolve
from assess.pipeline.publishing import check_folder, locked
from assess.pipeline.results import Result
from assess.pipeline.runner import describe, execute, stage_input
from assess.pipeline.runs import OUTPUTS, Run, open_run, what_if_name

STAGE = "compare"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_SERIES = ("ssb", "biomass", "recruitment", "f")


@dataclass(frozen=True, repr=False)
class Comparison:
    """Where a comparison was written, its tables, and its warnings."""

    folder: Path
    tables: Tables
    warnings: list[Notice]
    runs: dict[str, Run]  # by their labels in the tables

    @property
    def first(self) -> Config:
        """The config of the run that the others are set against."""
        return next(iter(self.runs.values())).config

    def __repr__(self) -> str:
        return f"Comparison({self.folder}: tables {', '.join(self.tables)}; {len(self.warnings)} warnings)"


def compare(
    sources: Sequence[Path],
    cases: Sequence[str] = (),
    bridge: bool | None = None,
    out: Path | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Bring each run up to date, and compare them with the first.

    Args:
        sources: configs, run folders and tables. One run alone is compared with all its named cases.
        cases: named cases of the first run, to add.
        bridge: by default there is one if there are just two runs, of different milestones.
    """
    progress, began = progress or Progress(), time.perf_counter()
    runs, past = _open(sources, cases)
    _check_comparable(runs, past, bridge)
    folder = out or OUTPUTS / "comparisons" / what_if_name(
        [label.replace(" ", "_").lower() for label in (*runs, *past)]
    )
    check_folder(folder, [STAGE])
    results: dict[str, Result] = {}
    warnings = []
    for label, run in runs.items():
        try:
            results[label] = execute(run, ["status", "cba"], progress=progress, aside=True)
        except AssessError as failure:
            if failure.kind != "fit" or not results or bridge:  # one case that fails is a finding, and is shown
                raise
            warnings.append(Notice("run_not_converged", Text("{run}: {text}", run=label, text=failure.problem)))
        else:
            warnings += labelled_warnings(label, results[label])
    tables, bridged = _side_by_side(runs, results, past), all(run.assessment.method.bridge for run in runs.values())
    if len(results) == len(runs) == 2 and (
        bridge or (bridge is None and bridged and len(set(tables["runs"]["milestone"].dropna())) == 2)
    ):
        try:
            tables["bridge"] = _bridge(*results.values(), progress=progress)
        except AssessError as refusal:
            if bridge:
                raise
            warnings.append(Notice("no_bridge", Text("There is no bridge. {reason}", reason=refusal.problem)))
        else:
            if failed := tables["bridge"]["step"][~tables["bridge"]["converged"]].tolist():
                warnings.append(
                    Notice(
                        "bridge_not_converged",
                        Text("These steps of the bridge did not converge: {steps}.", steps=failed),
                    )
                )

    return publish_comparison(folder, results, StageOutput(tables, warnings), began, progress, runs)


def labelled_warnings(label: str, result: Result) -> list[Notice]:
    """A result's own, each after the name of its run."""
    return [each.under(Text("{run}: {text}", run=label, text=each.text)) for each in result.own_warnings]


def stacked(frames: dict[str, Table]) -> Table:
    """One table, with each frame's key in the column `run`."""
    return pd.concat(frames, names=["run"]).reset_index(level="run").reset_index(drop=True)


def publish_comparison(
    folder: Path,
    results: dict[str, Result],
    output: StageOutput,
    began: float,
    progress: Progress,
    runs: dict[str, Run] | None = None,
) -> Comparison:
    """Store the tables of some results, the first of which the others are set against. `runs` has failed ones too."""
    needs = {label: result.run.assessment.keys["cba"] for label, result in results.items()}
    key, first = hashlib.sha256(json.dumps(needs).encode()).hexdigest(), next(iter(results.values())).run
    manifest = describe(
        STAGE,
        output,
        key=key,
        config_key=key,
        needs=needs,
        seed=first.assessment.config.seed,
        timings={"compute": round(time.perf_counter() - began, 3)},
        illustrative=bool(output.tables["runs"]["illustrative"].any()),
    )
    with locked(folder, progress):
        stage = run_folder.store(manifest, output.tables)
        run_folder.publish(folder, STAGE, run_folder.prepare_stage(folder, stage, {}))
    runs = runs or {label: result.run for label, result in results.items()}
    return Comparison(folder / STAGE, output.tables, output.warnings, runs)


def stored_bridge(earlier: Result, later: Result) -> Table | None:
    """The bridge between two results, if `compare` has stored one where it does by default."""
    keys = {each.stages["cba"].manifest.key if "cba" in each.stages else "" for each in (earlier, later)}
    homes = dict.fromkeys([OUTPUTS, later.run.folder.parent.parent])
    for folder in (folder for home in homes for folder in sorted(home.glob(f"comparisons/*/{STAGE}"))):
        manifest = run_folder.read_manifest(folder)
        if manifest and "bridge" in manifest.tables and set(manifest.needs.values()) == keys:
            stage = run_folder.read_stage(folder, manifest.key)
            return stage and stage.tables["bridge"]
    return None


def _open(sources: Sequence[Path], cases: Sequence[str]) -> tuple[dict[str, Run], dict[str, Table]]:
    past: dict[str, Table] = {}
    for path in (path for path in sources if path.suffix.lower() in _TABLE_SUFFIXES):
        label = path.stem if all(not name.startswith(path.stem) for name in past) else shown(path)
        past |= read_past_assessments(TableFile(shown(path), read_bytes(path)), label)
    paths = [path for path in sources if path.suffix.lower() not in _TABLE_SUFFIXES]
    opened = [(path, open_run(path)) for path in paths]
    if opened:
        named = cases or (list(opened[0][1].assessment.config.cases) if len(sources) == 1 else [])
        opened[1:1] = [(paths[0], open_run(paths[0], case=name)) for name in dict.fromkeys(named)]
    runs: dict[str, Run] = {}
    for path, run in opened:
        for label, other in runs.items():
            if other.folder.resolve() == run.folder.resolve():
                raise AssessError(
                    Text("This and {other} share the run folder {folder}.", other=label, folder=shown(run.folder)),
                    Text("Name each run once, and give each config a `name` or a `milestone` of its own."),
                    Place(shown(path)),
                )
        config, record = run.assessment.config, run.record
        label = " ".join([config.name, config.milestone, *filter(None, [record.case]), *record.overrides])
        runs[label if label not in runs else shown(run.folder)] = run
    return runs, past


def _check_comparable(runs: dict[str, Run], past: dict[str, Table], bridge: bool | None) -> None:
    if not runs or len(runs) + len(past) < 2:
        fix = Text("Name a run and at least one other run or table, or a config that has `cases`.")
        raise AssessError(Text("There is nothing to compare."), fix)
    if bridge and len(runs) != 2:
        raise AssessError(
            Text("A bridge joins two runs, and there are {count}.", count=len(runs)),
            Text("Name two."),
            Place("--bridge"),
        )
    for run in runs.values():
        if bridge and run.assessment.method.comparable:
            problem = Text("The method {method} has no bridge.", method=run.assessment.config.method)
            raise AssessError(problem, Text("Remove it."), Place("--bridge"))
        if not (run.assessment.method.bridge or run.assessment.method.comparable):
            problem = Text(
                "Runs of the method {method} have no series and no CBA to compare.", method=run.assessment.config.method
            )
            fix = Text("Make them members of one set: its summary lists them together.")
            raise AssessError(problem, fix, run.assessment.document.place(("method",)))
    # A config may leave its years to its catches, and then has one step in each.
    years = {label: getattr(run.assessment.config, "years", None) for label, run in runs.items()}
    steps = {label: own.steps if own else 1 for label, own in years.items()}
    spans = {label: (own.first, own.last + 0.999) if own else (-math.inf, math.inf) for label, own in years.items()}
    spans |= {label: (series["time"].min(), series["time"].max()) for label, series in past.items()}
    first = next(iter(runs))
    for label, (start, end) in spans.items():
        if steps.get(label, steps[first]) != steps[first]:
            problem = Text(
                "{first} and {other} have different steps in a year, so their F and recruitment mean different things.",
                first=first,
                other=label,
            )
            raise AssessError(problem, Text("Compare runs with the same `years.steps`."))
        if not max(start, spans[first][0]) <= min(end, spans[first][1]):
            problem = Text("{first} and {other} have no year in common.", first=first, other=label)
            raise AssessError(problem, Text("Compare assessments of the same stock and period."))


def _side_by_side(runs: dict[str, Run], results: dict[str, Result], past: dict[str, Table]) -> dict[str, Table]:
    def each(stage: str, table: str) -> dict[str, Table]:
        return {label: own.tables[stage][table] for label, own in results.items() if table in own.tables[stage]}

    series = {label: table[table["quantity"].isin(_SERIES)] for label, table in each("fit", "quantities").items()}
    fitted = each("fit", "fitted")
    # Objectives can be ranked only among fits to the same data under the same weights.
    basis = {label: _basis(fitted[label], results[label]) for label in fitted}
    same_data = {label: found == next(iter(basis.values())) for label, found in basis.items()}
    listed = [
        {
            "run": label,
            "milestone": run.assessment.config.milestone,
            "folder": shown(run.folder),
            "converged": label in results,
            "illustrative": bool(results[label].illustrative if label in results else run.config.illustrative()),
            "objective": results[label].stages["fit"].manifest.facts.get("objective") if label in results else None,
            "same_data": same_data.get(label, False),
        }
        for label, run in runs.items()
    ]
    listed += [{"run": label, "converged": True, "illustrative": False, "same_data": False} for label in past]
    return {
        "runs": pd.DataFrame(listed),
        "series": stacked(series | past),
        "reference_points": stacked(each("status", "reference_points")),
        "status": stacked({label: table.tail(1) for label, table in each("status", "years").items()}),
        "advice": stacked(each("cba", "advice")),
        "likelihood": stacked(each("fit", "likelihood") or {"": pd.DataFrame({"component": [], "value": []})}),
    }


def _basis(fitted: Table, result: Result) -> tuple[bytes, list[str]]:
    weights = ["log_sd", "sample_size"] if "sample_size" in fitted else []  # a production model estimates its own
    data = fitted.reindex(columns=["time", "bin", "observed", *weights]).round(10).fillna(-1).to_numpy()
    return data.tobytes(), [name for name in result.tables["fit"]["parameters"]["name"] if name.endswith(".theta")]


def _bridge(*results: Result, progress: Progress) -> Table:
    earlier, later = sorted(results, key=lambda result: result.run.assessment.config.years.last)  # type: ignore[attr-defined]
    function = resolve(later.run.assessment.method.bridge or "")
    table = function(*(stage_input(result.run.assessment, result.stages, progress) for result in (earlier, later)))
    return table.assign(
        change=table["change"].map(str), change_parts=[json.dumps(text.to_json()) for text in table["change"]]
    )
