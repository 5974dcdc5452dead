"""What the pipeline needs to know about production models."""

from assess.advice.stages import uncertainty_stages, under_any_uncertainty
from assess.core.stages import History, Method, Stage
from assess.surplus.config import HEADLINE_KEYS, STATUS_KEYS, BiomassAdvice
from assess.surplus.production.config import ProductionConfig

_DRAWING = uncertainty_stages(f"{__package__}.uncertainty", BiomassAdvice)

METHOD = Method(
    config=ProductionConfig,
    stages=(
        Stage("load", f"{__package__}.load:load", reads=("years", "assumed_catch", "catch", "surveys", "time")),
        Stage(
            "fit",
            f"{__package__}.fit:fit",
            reads=("steps", "population", "f_sd", "reference_points", "search", "seed"),
            needs=("load",),
        ),
        Stage(
            "diagnose",
            f"{__package__}.fitted:diagnose",
            reads=("diagnose", *HEADLINE_KEYS),
            needs=("fit",),
            cautions=("status", "cba"),
        ),
        *(stage for stage in _DRAWING if stage.name != "bootstrap"),
        under_any_uncertainty(Stage("status", f"{__package__}.advice:status", reads=STATUS_KEYS, needs=("fit",))),
        under_any_uncertainty(Stage("cba", f"{__package__}.advice:cba", reads=("advice",), needs=("fit",))),
    ),
    comparable=True,
    history=(History("catch", None, "catch_t", unless="assumed"), History("indices", "survey", "index")),
)
