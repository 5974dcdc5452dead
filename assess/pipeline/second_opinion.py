"""Assesses a stock again by simpler methods, from the same data, and sets their status and CBA beside the first."""

import time
from pathlib import Path
from typing import Any

import pandas as pd

from assess.core.errors import AssessError
from assess.core.stages import Notice, Progress, StageOutput, Table
from assess.core.text import Text
from assess.io.files import shown, write_new
from assess.methods.registry import resolve
from assess.pipeline.comparison import STAGE, Comparison, labelled_warnings, publish_comparison, stacked
from assess.pipeline.publishing import check_folder
from assess.pipeline.results import Result
from assess.pipeline.runner import execute, stage_input
from assess.pipeline.runs import OUTPUTS, Run, open_run

_STATUS = ["year", "depletion", "depletion_se", "b_ratio", "b_ratio_se", "f_ratio", "f_ratio_se", "state"]


def second_opinion(run: Run, out: Path | None = None, progress: Progress | None = None) -> Comparison:
    """Each simpler method gets a folder with its config, its tables and its run. One that fails is a finding."""
    progress, began, config = progress or Progress(), time.perf_counter(), run.assessment.config
    if not (simpler := run.assessment.method.simpler):
        problem = Text("The method {method} has no simpler one to check it by.", method=config.method)
        raise AssessError(problem, Text("Name an integrated assessment."), run.assessment.document.place(("method",)))
    folder = out or OUTPUTS / "second-opinions" / config.name / "-".join(
        filter(None, [config.milestone, run.record.case])
    )
    check_folder(folder, [STAGE])
    results = {config.method: (first := execute(run, ["status", "cba"], progress=progress, aside=True))}
    warnings, others = [], resolve(simpler)(stage_input(run.assessment, first.stages, progress))
    for method, files in others.items():
        path = write_new(folder / method, {name: text.encode() for name, text in files.items()}, force=True)[0]
        try:
            results[method] = execute(
                open_run(path, path.parent / "run"), ["status", "cba"], progress=progress, aside=True
            )
        except AssessError as failure:
            warnings.append(Notice("no_opinion", Text("{run}: {text}", run=method, text=failure.problem)))
        else:
            warnings += labelled_warnings(method, results[method])
    if "production" not in others:
        warnings.append(Notice("no_opinion", Text("There is no index to fit a production model to.")))
    listed = [(method, shown(result.run.folder), bool(result.illustrative)) for method, result in results.items()]
    tables = {
        "runs": pd.DataFrame(listed, columns=["run", "folder", "illustrative"]),
        "years": stacked({method: each.tables["status"]["years"][_STATUS] for method, each in results.items()}),
        "advice": stacked({method: _own_advice(each) for method, each in results.items()}),
    }
    return publish_comparison(folder, results, StageOutput(tables, warnings), began, progress)


def _own_advice(result: Result) -> Table:
    """The rows of the milestone's own CBA."""
    config: Any = result.config
    advice, rows = config.advice, result.tables["cba"]["advice"]
    kind = "initial" if advice.headline_ahead else "updated"
    return rows[(rows["scenario"] == advice.headline_scenario) & (rows["kind"] == kind)][
        ["scenario", "year", "percentile", "total_t", "cba_t"]
    ]
