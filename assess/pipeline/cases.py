"""The runs of an ensemble's cases, which lie under the run's own `cases/`."""

from dataclasses import replace

from assess.config.uncertainty import no_ensemble
from assess.core.errors import AssessError
from assess.pipeline.runs import CASES, Run


def case_runs(run: Run) -> dict[str, Run]:
    """By name. The config itself has no other run, and is left out."""
    assessment = run.assessment.plain
    if not assessment.config.pooled_cases():
        raise AssessError(*no_ensemble(), assessment.document.place(("ensemble",)))
    return {
        name: replace(
            run,
            assessment=case,
            folder=run.folder / CASES / name,
            record=replace(run.record, case=name),
            base=run.base and run.base / CASES / name,
            warnings=[],
        )
        for name, case in assessment.cases.items()
    }
