"""The stages that give a method its posterior, its bootstrap and its ensemble."""

from dataclasses import replace
from typing import Any

from assess.config.uncertainty import DRAWN_BY
from assess.core.stages import Stage


def uncertainty_stages(module: str, advice: type[Any]) -> tuple[Stage, ...]:
    """`module` has a function for each, and `advice` is the method's section of that name."""
    compared = tuple(f"advice.{key}" for key in advice.model_fields if key not in ("percentiles", "quota"))
    stages = [
        Stage(name, f"{module}:{name}", reads=(name, *compared), needs=("fit",), on_request=True)
        for name in ("sample", "bootstrap", "ensemble")
    ]
    return (*stages[:2], replace(stages[2], also_needs=_within_cases, over_cases=_always))


def under_any_uncertainty(stage: Stage) -> Stage:
    """`status` or `cba`, needing whatever the config's `uncertainty` needs."""
    return replace(stage, reads=(*stage.reads, "uncertainty"), also_needs=_draws_from, over_cases=_is_ensemble)


def _draws_from(config: Any) -> tuple[str, ...]:
    if _is_ensemble(config):
        return (*_within_cases(config), "ensemble")
    return (DRAWN_BY[config.uncertainty],) if config.uncertainty in DRAWN_BY else ()


def _within_cases(config: Any) -> tuple[str, ...]:
    return (DRAWN_BY[config.ensemble.within],) if config.ensemble and config.ensemble.within in DRAWN_BY else ()


def _is_ensemble(config: Any) -> bool:
    return config.uncertainty == "ensemble"


def _always(config: Any) -> bool:
    return True
