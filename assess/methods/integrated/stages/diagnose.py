"""`diagnose`: the stored fit, handed to the shared checks."""

from dataclasses import replace

from assess.core.stages import StageInput, StageOutput
from assess.diagnostics.examine import examine
from assess.methods.integrated.fitted import FittedIntegrated


def diagnose(given: StageInput) -> StageOutput:
    """Run the config's checks."""
    subject = FittedIntegrated(given)
    output = examine(subject, given.config.diagnose, given.config.seed, lambda *keys: given.place(("diagnose", *keys)))
    return replace(output, facts=output.facts | {"compiled": subject.model.program.compiled})
