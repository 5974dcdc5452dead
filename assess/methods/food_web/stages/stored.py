"""The model of a run, rebuilt from its stored tables."""

import numpy as np

from assess.core.errors import AssessError
from assess.core.stages import StageInput
from assess.core.text import Text
from assess.methods.food_web.ecopath.balance import Balance, solve
from assess.methods.food_web.ecopath.web import Web
from assess.methods.food_web.ecosim.dynamics import Dynamics, dynamics_of


def balance_of(given: StageInput) -> Balance:
    """The balance. `load` has made sure that there is one."""
    return solve(Web.from_tables(given.tables["load"]))


def fitted_dynamics(given: StageInput) -> tuple[Balance, Dynamics, np.ndarray]:
    """The balance, its dynamics, and the (link,) vulnerabilities that `fit` left. An unbalanced model is refused."""
    balance = balance_of(given)
    if balance.unbalanced:
        raise AssessError(
            Text(
                "Ecosim needs a balanced model, and these groups are not balanced: {groups}.", groups=balance.unbalanced
            ),
            Text("`assess diagnose` shows why. Change the inputs, or add steps under `balancing`."),
            given.place(("groups",)),
        )
    vulnerability = given.tables["fit"]["vulnerabilities"]["vulnerability"].to_numpy()
    return balance, dynamics_of(balance, given.config.ecosim.producer_ceiling), vulnerability
