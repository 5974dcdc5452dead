"""Start values of a state-space model. The states need none, since each inner search finds them."""

import numpy as np

from assess.methods.integrated.model import Model, Variant


def state_space_start(model: Model, variant: Variant) -> np.ndarray:
    """(parameter,) the config's own start values. Where it gives none, R0 and each catchability match the data.

    They are matched to the stock from which inner searches start. From a catchability that is far off, a search stalls.
    """
    problem, declared = variant.problem(), model.declared
    values = problem.space.start.copy()
    outputs = model.outputs(problem, np.append(values, model.state_shared.known.guess)[None])
    gaps, counts = np.zeros((2, len(values)))
    for name, data in variant.observed.items():
        gear, key = name.split(".")
        family = f"{gear if key == 'index' else name}.catchability"
        if key == "catch" or family not in declared.positions:
            continue
        seen = ((data.observed > 0).T & (data.weight > 0)).T
        residuals = np.log(np.where(seen, data.observed, 1.0) / np.where(seen, outputs.predicted[name][0], 1.0))
        terms = {family: declared.blocks[family]} if key == "index" else declared.loadings[family]
        for term, loading in terms.items():
            gaps[declared.at([term])] += (residuals if key == "index" else residuals.sum(axis=0)) @ loading
            counts[declared.at([term])] += (seen if key == "index" else seen.sum(axis=0)) @ loading
    for at in declared.at(["recruitment.r0"]):
        recruits = outputs.stock.recruitment[0]
        gaps[at], counts[at] = np.log(recruits[recruits > 0]).mean() - values[at], 1.0
    unset = np.array([each.free and each.name not in declared.started for each in variant.parameters])
    values += unset * np.nan_to_num(gaps / np.maximum(counts, 1.0), posinf=0.0)
    return problem.space.values(problem.space.coordinates(values))
