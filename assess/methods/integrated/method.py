"""What the pipeline needs to know about integrated models."""

from assess.advice.config import MEDIAN_CBA_KEYS, Advice
from assess.advice.stages import uncertainty_stages, under_any_uncertainty
from assess.core.stages import Advised, History, Method, Stage
from assess.methods.integrated.config import IntegratedConfig

_STAGES = "assess.methods.integrated.stages"
_HEADLINE_CBA = tuple(f"advice.{key}" for key in (*MEDIAN_CBA_KEYS, "kind", "adopted"))

METHOD = Method(
    config=IntegratedConfig,
    stages=(
        Stage(
            "load",
            f"{_STAGES}.load:load",
            reads=(
                "years",
                "population",
                "selectivities",
                "fleets",
                "surveys",
                "ageing_error",
                "assumed_catch",
                "start_values",
                "further_start",
                "other_results",
                "fixed_values",
            ),
            results_version=2,
        ),
        Stage(
            "fit",
            f"{_STAGES}.fit:fit",
            reads=("likelihood", "legacy", "known_errors", "reweight", "search", "seed"),
            needs=("load",),
        ),
        Stage(
            "diagnose",
            f"{_STAGES}.diagnose:diagnose",
            reads=("diagnose", *_HEADLINE_CBA),
            needs=("fit",),
            cautions=("status", "cba"),
        ),
        *uncertainty_stages(f"{_STAGES}.uncertainty", Advice),
        under_any_uncertainty(
            Stage(
                "status",
                f"{_STAGES}.advice:status",
                reads=(
                    "advice.target",
                    "advice.b0",
                    "advice.limit",
                    "advice.zones",
                    "advice.conditions",
                    "advice.msy",
                    "advice.dynamic_b0",
                    "legacy",
                ),
                needs=("fit",),
            )
        ),
        under_any_uncertainty(Stage("cba", f"{_STAGES}.advice:cba", reads=("advice", "legacy"), needs=("fit",))),
        Stage(
            "mse",
            f"{_STAGES}.mse:mse",
            reads=("mse", "advice"),
            needs=("fit",),
            on_request=True,
            also_needs=lambda config: config.mse.operating_model.stages,
            over_cases=lambda config: config.mse.operating_model.source == "ensemble",
        ),
    ),
    advised=Advised(warm="assess.methods.integrated.warm:from_the_optimum"),
    format_1_rules="assess.methods.integrated.format_1:rules",
    bridge="assess.methods.integrated.bridge:bridge",
    simulate="assess.methods.integrated.simulation:simulate",
    with_simulated="assess.methods.integrated.simulation:with_simulated",
    simpler="assess.methods.integrated.simpler:second_opinions",
    history=(
        History("catch", "fleet", "landings_t", unless="assumed"),
        History("indices", "survey", "index"),
        History("compositions", "dataset", "proportion", within=("bin", "sex")),
        History("series", "dataset", "value"),
        History("at_age", "dataset", "value", within=("bin",)),
        *(
            History(table, None, trait, within=("bin", "sex"))
            for table in ("biology", "biology_at_age")
            for trait in ("*weight_g", "*maturity")
        ),
    ),
)
