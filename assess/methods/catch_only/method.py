"""What the pipeline needs to know about catch-only assessments."""

from assess.core.stages import History, Method, Stage
from assess.surplus.catch_only.config import CatchOnlyConfig
from assess.surplus.config import HEADLINE_KEYS, STATUS_KEYS

METHOD = Method(
    config=CatchOnlyConfig,
    stages=(
        Stage("load", f"{__package__}.fit:load", reads=("years", "assumed_catch", "catch", "depletion.middle")),
        Stage(
            "fit",
            f"{__package__}.fit:fit",
            reads=("form", "r", "carrying_capacity", "depletion", "draws", "legacy", "seed"),
            needs=("load",),
        ),
        Stage(
            "diagnose",
            f"{__package__}.fitted:diagnose",
            reads=("diagnose", *HEADLINE_KEYS),
            needs=("fit",),
            cautions=("status", "cba"),
        ),
        Stage("status", f"{__package__}.advice:status", reads=STATUS_KEYS, needs=("fit",)),
        Stage("cba", f"{__package__}.advice:cba", reads=("advice",), needs=("fit",)),
    ),
    comparable=True,
    history=(History("catch", None, "catch_t", unless="assumed"),),
)
