"""Stages in a run folder of format 1, under the keys that they would have today. The folder is only read."""

from dataclasses import replace
from pathlib import Path

from assess.config.uncertainty import DRAWN_BY
from assess.core.errors import AssessError
from assess.io import run_folder
from assess.io.run_folder import FORMAT_VERSION, StoredStage
from assess.pipeline.assessment import STORED_CONFIG, Assessment, read_assessment

_CARRIED = "carried_over"


def old_stages(folder: Path, assessment: Assessment) -> dict[str, StoredStage]:
    """Those that this assessment would make too, under the rules of their time.

    Their own keys cannot be worked out again. But a folder only ever held stages that followed from its stored
    config, so they follow from any config that has the same key as that one, once it is upgraded.
    """
    manifests = {stage.name: run_folder.read_manifest(folder / stage.name) for stage in assessment.method.stages}
    old = {name: each for name, each in manifests.items() if each and each.format_version < FORMAT_VERSION}
    if not old:
        return {}
    try:
        stored = read_assessment(folder / "load" / STORED_CONFIG)
    except AssessError:
        return {}
    stages = {}
    for name, manifest in old.items():
        found = run_folder.read_stage(folder / name, manifest.key)
        beside = all(other in old and old[other].key == key for other, key in manifest.needs.items())
        if found and beside and stored.keys.get(name) == assessment.plain.keys[name]:
            keys = stored.with_flags([(flag, key, value) for flag, key, value in manifest.flags]).keys
            needs = {other: keys[other] for other in manifest.needs}
            now = replace(
                manifest, key=keys[name], config_key=stored.keys[name], needs=needs, format_version=FORMAT_VERSION
            )
            stages[name] = replace(found, manifest=now)
    return stages


def old_draws(folder: Path, assessment: Assessment) -> dict[str, StoredStage]:
    """The posterior and the bootstrap among them. Drawing again would take long, and give slightly other advice."""
    return {
        name: replace(stage, manifest=replace(stage.manifest, facts={**stage.manifest.facts, _CARRIED: True}))
        for name, stage in old_stages(folder, assessment).items()
        if name in DRAWN_BY.values()
    }


def was_carried_over(stage: Path) -> bool:
    """Whether a stage has the draws of an earlier format, which no seed gives again."""
    manifest = run_folder.read_manifest(stage)
    return bool(manifest and manifest.facts.get(_CARRIED))
