"""The `legacy:` section: rules that are known to be wrong, kept to give another program's answer."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import model_validator

from assess.config.schema import Invalid, NonNegative, Section, Title
from assess.core.text import Text

_MENDABLE = {"advice", "legacy", "likelihood", "f_penalty", "early_f", "selectivity", "catchability", "emphasis"}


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
    log_expected_recruits: NonNegative = 0.0
    """Add this times Σ ln(expected recruits) to the objective, as if it were a constant. It favours a small stock."""
    log_expected_first_numbers: NonNegative = 0.0
    """The same, of the equilibrium numbers at age on which a `first_state.prior` is centred."""
    shares_after_projection: bool = False
    """`advice.shares` only divide a total that was projected with the fitted shares of F."""
    projected_plus_group: bool = False
    """In projections, the plus group is x·(1 + e^−Z), with x the fish that enter it. Those already there are lost."""
    update_from_fitted_f: bool = False
    """With `calendar_year.last_year_at: target`, the next year still starts from the survivors of the fitted F."""
    spawning_offset: NonNegative = 0.0
    """The stock-recruit curve adds this to SSB. It matters where SSB is in a large unit, such as trillions of eggs."""
    rough_normal: bool = False
    """Age-length keys take the normal distribution from Abramowitz and Stegun's 26.2.17, which is good to 1e-7."""
    lengths_spare_f: bool = False
    """Selection by length shapes the predicted samples, and neither F nor the catch."""
    smooth_pulses: bool = False
    """Surveys see the mortality of a pulse as if it were spread over the step."""


class KnownError(Section):
    """An error in how an assessment was set up, kept to give its official answer."""

    what: Title
    """What is wrong: one text, or one for each language."""
    mend: Mapping[str, Any]
    """Dotted keys and their right values, as `--set` takes them. They may be of the advice, a penalty, a selectivity, a
    catchability or an emphasis."""

    @model_validator(mode="after")
    def _leaves_data_alone(self) -> Self:
        if key := next((key for key in self.mend if not _MENDABLE & set(key.split("."))), None):
            problem = Text("A mend cannot change this key, since the data would have to be read again.")
            raise Invalid(problem, Text("Make it one of the `cases`, and use `assess compare`."), "mend", key)
        return self
