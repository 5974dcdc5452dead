"""The `legacy:` section: rules that are known to be wrong, kept to give another program's answer."""

from assess.config.schema import Section


class KeyLegacy(Section):
    """A known error, kept to rerun assessments that made it. Leave it out of a new stock."""

    cut_length_tails: bool = False
    """Cut each distribution of lengths at the outer bins and rescale it. By default its tails are kept."""


class Legacy(KeyLegacy):
    """Known errors, kept to rerun assessments that made them. Leave them out of a new stock."""

    growth_from_midpoints: bool = False
    """For length classes: a fish stays in its bin unless it grows half a bin in one step, which stunts short steps."""
    first_step_b0: bool = False
    """B0, B_target and B_limit have the first step's weights, maturity and M, whatever F_target has. Each SPR has
    those of a single step."""
    shares_after_projection: bool = False
    """`advice.shares` only divide a total that was projected with the fitted shares of F."""
