"""What growth decides. If no growth parameter is estimated, this is worked out once, under NumPy."""

import numpy as np

from assess.methods.integrated.engine.arrays import Setting, Sizes, Structure
from assess.model.arrays import Array
from assess.model.processes import growth


def sizes_from(structure: Structure, values: dict[str, Array], setting: Setting) -> Sizes:
    """The transition between classes and the age-length keys, from the growth parameters."""
    ages, no_keys = np.arange(len(setting.classes)), (None,) * len(setting.growth_timing)
    if setting.lengths is None:
        return Sizes(growth.ageing(len(ages)), None, no_keys)
    linf, k = values["linf"], values["k"] / structure.steps_per_year
    if not structure.aged:
        form = structure.increments, structure.growth_binning
        return Sizes(growth.length_transition(setting.lengths, linf, k, values["spread"], *form), None, no_keys)

    def key(elapsed: Array) -> Array:
        spread = values.get("sd_intercept", 0.0), values.get("sd_slope", 0.0)
        return growth.age_length_key(setting.lengths, elapsed, linf, k, values["first_length"], *spread)

    later = tuple(None if timing is None else key(ages + timing[:, None]) for timing in setting.growth_timing)
    return Sizes(growth.ageing(len(ages)), key(ages), later)
