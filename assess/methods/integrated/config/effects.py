"""Which random effects a config asks for, and whether they can be had."""

from typing import TYPE_CHECKING

from assess.config.parameter import Estimate, Walk, Walking, as_estimate
from assess.config.schema import Invalid, under
from assess.config.yaml_text import KeyPath
from assess.core.text import Text

if TYPE_CHECKING:
    from assess.methods.integrated.config import IntegratedConfig

SIGMA: KeyPath = ("population", "recruitment", "sigma")


def walks(config: "IntegratedConfig") -> dict[KeyPath, Walk]:
    """Each walk, under the key of the parameter that takes it."""
    return {path[:-1]: section for path, section in config.sections() if isinstance(section, Walk)}


def estimated_sds(config: "IntegratedConfig") -> dict[KeyPath, Estimate]:
    """The sds of random effects that are estimated, by key."""
    found = {SIGMA: config.estimated_sigma} if config.estimated_sigma else {}
    found |= {(*path, "walk", "sd"): as_estimate(walk.sd) for path, walk in walks(config).items()}
    return {path: spec for path, spec in found.items() if not spec.fixed}


def parameter_name(path: KeyPath) -> str:
    """The name in `fit/parameters` of what is set at a key."""
    return ".".join(path[1:])


def check_effects(config: "IntegratedConfig") -> None:
    """Refuse effects that the model cannot have, or that its data cannot speak of."""
    if config.estimated_sigma and config.population.recruitment.deviations == "none":
        problem = Text("Recruitment has no deviations, so their sd cannot be estimated.")
        raise Invalid(problem, Text("Give `sigma` a number, or remove `deviations: none`."), *SIGMA)
    for path, section in config.sections():
        if isinstance(section, Walking) and section.covariate:
            with under(*path, "covariate", "values"):
                config.years.spread(section.covariate.values)
    for path in walks(config):
        if path[0] == "population":
            continue
        gear = config.gears[path[1]]
        curve = gear.selectivity if path[2] != "catchability" else None
        key, blocks = (
            ("blocks", curve.blocks) if curve else ("catchability_blocks", config.surveys[path[1]].catchability_blocks)
        )
        if len(blocks or ()) > 1:
            problem = Text("A walk and `{key}` are two ways to change with time, and do not go together.", key=key)
            fix = Text("Remove one or the other. If it comes from a config that this one extends, set it to null.")
            raise Invalid(problem, fix, *path, "walk")
        if curve and curve.rescale and curve.form == "double_normal":
            problem = Text("A rescaled double normal has corners, so a walk in it cannot be integrated out.")
            raise Invalid(problem, Text("Remove `rescale`. The curve is 1 at its peak without it."), *path, "walk")
    sources = {f"{name}.index": survey.index for name, survey in config.surveys.items() if survey.index}
    reconstructed = [name for name, source in sources.items() if source.provenance == "reconstructed"]
    for name, gear in config.gears.items():
        reconstructed += [
            f"{name}.{key}" for key, each in gear.compositions().items() if each.provenance == "reconstructed"
        ]
    for path in estimated_sds(config) if reconstructed else ():
        problem = Text(
            "These data are reconstructed: {names}. They vary as another model's fit did, so no sd can be "
            "estimated from them.",
            names=reconstructed,
        )
        raise Invalid(problem, Text("Use observed data, or give this sd a number."), *path)
