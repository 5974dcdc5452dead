"""A run's results, and reading them back from its folder."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from assess.config.schema import Config
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, Tables
from assess.core.text import Text
from assess.io import run_folder
from assess.io.files import shown
from assess.io.frozen import frozen_on, frozen_stages
from assess.io.run_folder import StoredStage
from assess.pipeline.findings import Findings
from assess.pipeline.gravity import counted, kind_of
from assess.pipeline.old_stages import old_stages
from assess.pipeline.publishing import cautions_for
from assess.pipeline.runs import Run


@dataclass(frozen=True, repr=False)
class Result:
    """A run, after a command."""

    run: Run
    asked: tuple[str, ...]  # the stages that the command named
    stages: dict[str, StoredStage]  # those, and the ones that they need
    computed: tuple[str, ...]  # the ones that were not reused
    notices: list[Notice]  # of every level, accepted or not

    @cached_property
    def findings(self) -> Findings:
        """Its notes, its warnings with the alarms first, and those that the config accepts."""
        return Findings.of(self.notices, self.config)

    @property
    def warnings(self) -> list[Notice]:
        """The alarms and warnings that are not accepted."""
        return self.findings.warnings

    @property
    def held(self) -> bool:
        """Whether an alarm stands against the advice."""
        return self.findings.held

    @property
    def config(self) -> Config:
        """The run's config."""
        return self.run.config

    @property
    def tables(self) -> dict[str, Tables]:
        """DataFrames by stage and name, as in `result.tables["cba"]["advice"]`."""
        return {name: stage.tables for name, stage in self.stages.items()}

    @property
    def illustrative(self) -> list[str]:
        """The keys of what is reconstructed or simulated in these results."""
        return self.run.assessment.illustrative_in(self.stages.values())

    @property
    def own_warnings(self) -> list[Notice]:
        """The warnings, with only a count of those from `diagnose`, which would bury the others in a list of runs."""
        made = (stage for name, stage in self.stages.items() if name != "diagnose")
        notices = [*self.run.warnings, *(notice for stage in made for notice in stage.manifest.notices)]
        own = Findings.of(notices, self.config).warnings
        if others := [notice for notice in self.warnings if notice not in own]:
            own.append(Notice("diagnose_warned", Text("The diagnostics give {tally}.", tally=self.tally(others))))
        return own

    def tally(self, notices: Sequence[Notice]) -> list[Text]:
        """How many of each kind some of its findings are, in words."""
        return counted(self.kinds(notices))

    def kinds(self, notices: Sequence[Notice]) -> Counter[str]:
        """The same in numbers. A finding that stands for many checks counts as those."""
        notices = list(dict.fromkeys(notices))
        kinds = Counter(kind_of(notice) for notice in notices if notice.code != "checks_not_passed")
        if len(notices) == kinds.total() or "diagnose" not in self.stages:
            return Counter(map(kind_of, notices))
        verdicts = self.tables["diagnose"]["summary"]["verdict"]
        return kinds + Counter(failure=int((verdicts == "fail").sum()), warning=int((verdicts == "warn").sum()))

    def __repr__(self) -> str:
        from assess.pipeline.reporting import headings, summary

        return summary.as_text(self, headings.run_title(self.config, self.run.record), self.illustrative)

    def _repr_html_(self) -> str:
        from assess.pipeline.reporting import headings, summary

        return summary.as_html(self, headings.run_title(self.config, self.run.record), self.illustrative)


def stored_result(run: Run) -> Result:
    """The stored stages that follow from a run's config and inputs. Nothing is run or written."""
    if frozen_on(run.folder):
        return as_stored(run)
    stages: dict[str, StoredStage] = {}
    homes = {home: old_stages(home, run.assessment) for home in (run.folder, *([run.base] if run.base else []))}
    for stage in run.assessment.method.stages:
        for home, old in homes.items():
            manifest = run_folder.read_manifest(home / stage.name)
            follows = manifest and run.assessment.follows(manifest)
            found = manifest and follows and run_folder.read_stage(home / stage.name, manifest.key)
            found = found or old.get(stage.name)
            if found and found.manifest.needs.keys() <= stages.keys():
                stages.setdefault(stage.name, found)
    warnings = run.warnings + [notice for stage in stages.values() for notice in stage.manifest.notices]
    return Result(run, tuple(stages), stages, (), warnings + cautions_for(run, list(stages)))


def as_stored(run: Run) -> Result:
    """The stages in a run's folder, whichever version made them. One that is damaged is an error."""
    stages: dict[str, StoredStage] = {}
    for name in (stage.name for stage in run.assessment.method.stages):
        manifest = run_folder.read_manifest(run.folder / name)
        if found := manifest and run_folder.read_stage(run.folder / name, manifest.key):
            stages[name] = found
        elif (run.folder / name).exists() or name in frozen_stages(run.folder):
            problem = Text("These stored results are damaged or missing.")
            fix = Text(
                "Restore them from a backup. To compute them again, use `assess freeze --undo` if it is "
                "frozen, and `assess run`."
            )
            raise AssessError(problem, fix, Place(shown(run.folder / name)))
    warnings = run.warnings + [notice for stage in stages.values() for notice in stage.manifest.notices]
    return Result(run, tuple(stages), stages, (), warnings)
