"""What the pipeline needs to know about length-equilibrium models."""

from assess.advice.stages import uncertainty_stages, under_any_uncertainty
from assess.core.stages import Advised, History, Method, Stage
from assess.methods.length_equilibrium.config import Advice, LengthEquilibriumConfig

_RULES = ("advice.target", "advice.limit", "advice.zones")

METHOD = Method(
    config=LengthEquilibriumConfig,
    stages=(
        Stage("load", f"{__package__}.samples:load", reads=("population", "lengths"), results_version=2),
        Stage(
            "fit",
            f"{__package__}.fit:fit",
            reads=("form", "selectivity", "f", "legacy", "search", "seed"),
            needs=("load",),
            results_version=2,
        ),
        Stage(
            "diagnose",
            f"{__package__}.diagnose:diagnose",
            reads=("diagnose", *_RULES),
            needs=("fit",),
            cautions=("status", "cba"),
        ),
        *uncertainty_stages(f"{__package__}.uncertainty", Advice),
        under_any_uncertainty(Stage("status", f"{__package__}.advice:status", reads=_RULES, needs=("fit",))),
        under_any_uncertainty(Stage("cba", f"{__package__}.advice:cba", reads=("advice",), needs=("fit",))),
    ),
    advised=Advised(figures=f"{__package__}.advice:figures"),
    format_1_rules=f"{__package__}.format_1:rules",
    history=(History("lengths", None, "proportion", within=("length_cm",), time="sample"),),
)
