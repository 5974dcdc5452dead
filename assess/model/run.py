"""Many steps in a row: a history, a projection, the history with no fishing, or the closed loop's truth."""

import numpy as np

from assess.model.arrays import library, scan
from assess.model.harvest import mortality, needs_numbers
from assess.model.nests import leaves
from assess.model.state import Conditions, Flows, Forms, Harvest, Life, Mortality, Noise, State
from assess.model.step import step


def run(
    forms: Forms, life: Life, first: State, conditions: Conditions, harvest: Harvest | Mortality, noise: Noise
) -> tuple[State, State, Flows]:
    """The state after the last step, the state at the start of each, and what each did.

    All but `life` and `first` have time as their first axis, and an array with one row holds at all times.
    """
    if isinstance(harvest, Harvest) and not needs_numbers(forms.fleets, harvest):
        harvest = mortality(forms.fleets, conditions, harvest)  # for all steps at once, which is cheaper
    inputs = conditions, harvest, noise
    traced = library(*leaves((life, first, inputs))) is not np

    def one(state: State, now: tuple[Conditions, Harvest | Mortality, Noise]) -> tuple[State, tuple[State, Flows]]:
        after, flows = step(forms, life, state, *now)
        return after, (state, flows)

    last, (states, flows) = scan(one, first, inputs)
    if traced:  # a gradient is quicker if the loop gives only the states, and the rest follows for all steps at once
        known = harvest if isinstance(harvest, Mortality) else flows.mortality
        flows = step(forms, life, states, conditions, known, noise)[1]
    return last, states, flows
