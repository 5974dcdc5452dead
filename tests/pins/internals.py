"""The one place where the pins reach into the model."""

import numpy as np

from assess.methods.integrated.model import Model


def objective_and_gradient(config, loaded, point):
    """The objective less any constants, and its gradient by the name of each free parameter.

    Args:
        loaded: the tables of `load`.
        point: each free parameter's value on its working scale, by name. Fixed ones keep the config's.
    """
    model = Model(config, loaded)
    problem = model.base.problem()
    parameters = problem.space.parameters
    values = np.array([[point[each.name] if each.free else each.value for each in parameters]])
    objective, *gradient = model.program.gradients(values, problem.data)[0].tolist()
    objective -= sum(config.likelihood.constants.values())
    return objective, {each.name: slope for each, slope in zip(parameters, gradient, strict=True) if each.free}
