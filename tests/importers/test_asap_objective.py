"""ASAP's objective, worked out slowly from a file's own fields, against that of the imported model."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.advice.stock import reported_f
from assess.inference.layout import Layout
from assess.inference.parameters import priors_of
from assess.methods.integrated.model import Model
from assess.methods.integrated.objective import Equations, evaluate
from assess.model.nests import map_leaves
from assess.pipeline.assessment import read_assessment
from tests.cold import cold_but
from tests.importers.asap_files import AGES, FIELDS, RECRUITS_VARY, F, changed, write_dat

SURVEYS = ("spring", "acoustic_t", "cpue")
MOVED = 0.9  # each estimated selectivity parameter, and steepness, is this part of its guess


def asap(x, f, older, r0, deviations, q, moved=MOVED):
    """In ASAP's units. Where the file fixes a parameter, its argument is not used."""
    switch, first_f, f_changes, recruits_vary, first_free, q_free, drifts, r0_free, h_free = (
        x["constants"][0] == 1,
        *(x["phases"] > 0),
    )
    total = 0.0

    def lognormal(emphasis, residuals, cv, values=1.0):
        nonlocal total
        if emphasis:
            sd = np.sqrt(np.log(1 + np.where(cv > 0, cv, 100) ** 2))
            constant = np.sum(np.log(math.sqrt(2 * math.pi) * np.array(values)))
            total += emphasis * (np.sum(np.log(sd)) + np.sum((residuals / sd) ** 2) / 2 + switch * constant)

    def multinomial(observed, predicted, sizes, seen, terms=True):
        nonlocal total
        for year in np.flatnonzero(sizes > 0):
            p = observed[year] / observed[year].sum() if seen[year] and observed[year].any() else 0 * observed[year]
            fitted = np.maximum(predicted[year] / (predicted[year].sum() or 1), 1e-15)
            total -= sizes[year] * (p * np.log(fitted) * np.broadcast_to(terms, observed.shape)[year]).sum()
            parts = math.prod(math.factorial(int(sizes[year] * each + 0.5)) for each in p)
            total -= switch * (math.log(math.factorial(int(sizes[year]))) - math.log(parts))

    def selectivity(form, table, used=True):
        start, phase, emphasis, cv = table[{1: slice(4), 2: slice(4, 6), 3: slice(6, 10)}[form]].T
        value = np.where((phase > 0) & used, moved * start, start)  # with no data, it stays at its prior's centre
        for at in np.flatnonzero((phase > 0) & (emphasis > 0)):
            lognormal(emphasis[at], np.log(value[at] / start[at]), cv[at], start[at])
        if form == 1:
            return value
        curve = 1 / (1 + np.exp((value[0] - AGES) / value[1]))
        curve = curve / (1 + np.exp((AGES - value[2]) / value[3])) if form == 3 else curve
        return curve / curve.max()

    def inside(limits):
        return np.isin(AGES, range(int(limits[0]), int(limits[1]) + 1))

    blocks = [selectivity(x["forms"][at], x["curves"][at], at + 1 in x["blocks"]) for at in range(3)]
    curves, f = np.array(blocks)[x["blocks"].astype(int) - 1], f.copy()
    f[:, 0] = f[:, 0] if first_f else x["guesses"][5:]
    f = f if f_changes else f[:, [0] * 8]
    kept = f[..., None] * curves * (1 - x["released"])
    lost = f[..., None] * curves * x["released"] * x["release_mortality"][:, None, None]
    fishing, weights = (kept + lost).sum(axis=0), x["weights"][x["pointers"].astype(int) - 1]
    z, eggs = x["m"] + fishing, x["maturity"] * (1 if x["fecundity"] else weights[6])
    spawns = eggs * np.exp(-x["spawning"] * z)

    def per_recruit(rates):
        return np.exp(rates - rates.cumsum()) / [1, 1, 1, 1 - np.exp(-rates[-1])]

    unfished = per_recruit(x["m"][-1]) * np.exp(-x["spawning"] * x["m"][-1]) @ eggs[-1]
    to_scale = 1 if x["scale"][0] else unfished
    r0, h = r0 if r0_free else x["scale"][1] / to_scale, x["steepness"][0] * (moved if h_free else 1)
    n, expected = np.zeros((8, 4)), np.zeros(8)
    n[0, 1:] = older if first_free else x["guesses"][2:5]
    for year in range(8):
        parents = n[max(year - 1, 0)] @ spawns[max(year - 1, 0)]
        expected[year] = 4 * h * r0 * parents / (r0 * unfished * (1 - h) + parents * (5 * h - 1))
        n[year, 0] = expected[year] * np.exp(deviations[year] * recruits_vary)
        if year:
            alive = n[year - 1] * np.exp(-z[year - 1])
            n[year, 1:] = alive[0], alive[1], alive[2] + alive[3]
    mean, made = n * (1 - np.exp(-z)) / z, {"catch": x["catch"].copy(), "discards": x["discards"].copy()}

    for fleet in range(2):
        ages = inside(x["fleet_ages"][:, fleet])
        for kind, (name, rate) in enumerate((("catch", kept), ("discards", lost))):
            at_age, rows = rate[fleet] * mean * ages, x[name][fleet]
            made[name][fleet] = np.column_stack([at_age, (at_age * weights[2 * fleet + kind]).sum(axis=1)])
            misfit, seen = np.log((rows[:, 4] + 1e-5) / (made[name][fleet, :, 4] + 1e-5)), rows[:, 4] > 0
            counted = rows[seen, 4][-1:] if kind else rows[seen, 4]
            lognormal(x["data_lambdas"][4 + 2 * kind + fleet], misfit, x["catch_cv"][kind, :, fleet], counted)
            terms = x["released"][fleet] > 0 if kind else True
            multinomial(rows[:, :4] * ages, at_age, x["sample_sizes"][kind, :, fleet], seen, terms)
        emphasis, cv, change_emphasis, change_cv = x["f_penalties"][:, fleet]
        lognormal(emphasis * first_f, np.log(f[fleet, 0] / x["guesses"][5 + fleet]), cv, x["guesses"][5 + fleet])
        lognormal(change_emphasis * f_changes, np.diff(np.log(f[fleet])), change_cv)
    for at in range(3):
        rows, ages, link = x["indices"][at], inside(x["survey_ages"][:, at]), int(x["links"][at])
        form, seen = x["survey_forms"][at], rows[:, 1] > 0
        own = selectivity(form, x["survey_curves"][at], (link <= 0) & (ages if form == 1 else True))
        fish = (mean if x["months"][at] == -1 else n * np.exp(-z * (x["months"][at] - 1) / 12)) * ages
        fish = fish * (curves[link - 1] if link > 0 else own)
        in_unit = {1: fish * x["weights"][int(x["survey_pointers"][at]) - 1], 2: fish}
        path = q[at] * np.ones(seen.sum())
        path[: 1 if drifts else None] = path[0] if q_free else x["q"][at]
        predicted = path * in_unit[x["units"][0, at]].sum(axis=1)[seen]
        lognormal(x["data_lambdas"][at], np.log(rows[seen, 1] / predicted), rows[seen, 2], rows[seen, 1])
        multinomial(rows[:, 3:7] * ages, in_unit[x["units"][1, at]], rows[:, 7] * seen * x["switches"][0, at], seen)
        emphasis, cv, drift_emphasis, drift_cv = x["q_penalties"][:, at]
        lognormal(emphasis * q_free, np.log(path[0] / x["q"][at]), cv, x["q"][at])
        lognormal(drift_emphasis * drifts, np.diff(np.log(path)), drift_cv)
    lognormal(x["recruit_lambda"][0] * recruits_vary, deviations, x["recruit_cv"], expected)
    emphasis, cv, scale_emphasis, scale_cv = x["curve_penalties"]
    lognormal(emphasis * h_free, np.log(moved), cv, x["steepness"])
    lognormal(scale_emphasis * r0_free, np.log(r0 * to_scale / x["scale"][1]), scale_cv, x["scale"][1])
    centre = expected[0] * per_recruit(z[0]) if x["guesses"][0] == 1 else x["guesses"][1:5]
    lognormal(x["first_penalty"][0] * first_free, np.log(n[0] / centre), x["first_penalty"][1])
    total += x["first_penalty"][0] * first_free * np.log(centre).sum()
    shares = inside(x["reported"]) * {1: 1 + 0 * n, 2: n, 3: n * weights[7]}[x["reported"][2]]
    mean_f = (fishing * shares).sum(axis=1) / shares.sum(axis=1)
    return SimpleNamespace(objective=total, ssb=(n * spawns).sum(axis=1), f=mean_f, n=n, z=z, mean=mean, **made)


def rows(*each):
    """Start, phase, lambda and CV."""
    return np.array(each, dtype=float)


INSIDE = ("curves", np.s_[:2, :4, 0], [[0.2, 0.7, 1, 0.8], [0.1, 0.5, 1, 0.6]]), ("curves", np.s_[2, 4, 0], 2.5)
M_VARIES = ("m", ..., np.outer(1 + 0.03 * np.arange(8), [0.6, 0.4, 0.3, 0.25]))
RELEASES = ("released", np.s_[0, 1:, :3], np.outer(1 - 0.05 * np.arange(7), [0.9, 0.5, 0.1]))
DISCARDS = (
    RELEASES,
    ("release_mortality", 0, 0.4),
    ("discards", 0, [30, 50, 10, 2, 45]),
    ("catch_cv", 1, 0.3),
    ("sample_sizes", 1, 15.5),
)
DOME = (
    ("forms", 1, 3),
    ("curves", np.s_[1, 6:], rows([1.5, 1, 1, 0.5], [0.4, 1, 0, 1], [3.5, 2, 0, 1], [0.6, -1, 1, 1])),
)
CURVE = RECRUITS_VARY, ("steepness", 0, 0.7), M_VARIES
CASES = {
    "plain": [],
    "a first year of 1": [
        ("counts", 1, 1),
        ("indices", np.s_[:, :, 0], np.arange(1, 9)),
        ("projection", 3, 10),
        M_VARIES,
    ],
    "M by age and year": [M_VARIES],
    "fecundity": [("fecundity", 0, 1), ("maturity", ..., [0, 20, 90, 200]), *CURVE],
    "F weighted by numbers": [("reported", 2, 2)],
    "F weighted by biomass": [("reported", 2, 3), *DISCARDS],
    "discards": [*DISCARDS],
    "discards of 0, and of a fleet that releases none": [*DISCARDS, ("discards", (0, 3), 0), ("discards", (1, 2), 4)],
    "discards that all live": [*DISCARDS, ("release_mortality", 0, 0)],
    "discards with a lambda of 0": [*DISCARDS, ("data_lambdas", 6, 0)],
    "fleets with age ranges": [*DISCARDS, ("sample_sizes", 1, 0), ("fleet_ages", ..., [[2, 1], [4, 3]])],
    "lambdas": [RECRUITS_VARY, ("recruit_lambda", 0, 0.3), ("data_lambdas", np.s_[:6], [0.5, 3, 1, 1, 10, 0.01])],
    "lambdas of 0": [RECRUITS_VARY, ("recruit_lambda", 0, 0), ("data_lambdas", 1, 0)],
    "CVs of 0 and of 20": [RECRUITS_VARY, ("recruit_cv", 2, 0), ("catch_cv", (0, 3), 0), ("indices", (1, 3, 2), 20)],
    "a fixed steepness": [*CURVE],
    "penalties on the curve": [*CURVE, ("phases", 7, 3), ("curve_penalties", ..., [2, 0.3, 0.5, 0.8]), ("scale", 0, 0)],
    "a fixed unexploited SSB": [*CURVE, ("phases", 6, -1), ("scale", 0, 0)],
    "first numbers near equilibrium": [*CURVE, *DISCARDS, ("first_penalty", ..., [2, 0.6])],
    "first numbers near their guesses": [RECRUITS_VARY, ("first_penalty", ..., [2, 0.6]), ("guesses", 0, 2)],
    "fixed first numbers": [*CURVE, ("phases", 3, -1), ("first_penalty", 0, 1), ("guesses", 3, 700)],
    "penalties on F": [("f_penalties", ..., [[1, 0], [0.5, 1], [0.2, 3], [0.4, 0.7]])],
    "a fixed first F": [("phases", 0, -1), ("f_penalties", 0, 1)],
    "a fixed F": [("phases", np.s_[:2], -1), ("f_penalties", 2, 1)],
    "penalties on q": [("phases", 4, 1), ("q_penalties", 0, [1, 2, 0, 1])],
    "drifting q": [("phases", np.s_[4:6], 1), ("q_penalties", [0, 2], [[1, 0, 0, 1], [2, 5, 0, 1]])],
    "drift from a fixed q": [("phases", 5, 1)],
    "penalties on selectivity": [("curves", np.s_[:, :, 2], 2), ("survey_curves", np.s_[:2, :, 2:], [0.5, 0.3])],
    "blocks of three forms": [*DOME, ("blocks", (0, 7), 3)],
    "a block that recurs, and one that is unused": [("blocks", 0, [1, 1, 3, 3, 1, 1, 3, 3]), *DOME],
    "a block that two fleets share": [("blocks", 1, 2), ("curves", (1, 0, 2), 1)],
    "age ranges of linked and logistic surveys": [("survey_ages", np.s_[:, 1:3], [[1, 2], [3, 4]]), *DISCARDS],
    "proportions in biomass": [("units", 1, 1), ("survey_pointers", 0, 3), ("switches", (0, 2), 1)],
}
# The linked survey's own curve is nonsense, on which a penalty has no value.
UNPENALISED = ("survey_curves", np.s_[2, :, 2], 0)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("case", cold_but(CASES, *list(CASES)[::3]))
def test_the_objective_is_asaps_away_from_the_optimum(case):
    """With the switch for constants in every other case, and in all that have a curve."""
    switch = list(CASES).index(case) % 2 or any(change[0] == "steepness" for change in CASES[case])
    changes = *INSIDE, UNPENALISED, ("constants", 0, switch), *CASES[case]
    write_dat(*changes)
    path = api.import_file("cod.dat", "work")
    model = Model(read_assessment(path).config, api.load(path).tables["load"])
    rng, flat = np.random.default_rng(1), []
    for each in model.base.parameters:
        guessed = ".selectivity." in each.name or "steepness" in each.name
        flat.append(each.value + each.free * (math.log(MOVED) if guessed else rng.normal(0, 0.3)))
    given = model.base.observed, priors_of(model.base.parameters)
    equations = Equations(model.structure, Layout(model.declared.positions), ())
    objective, outputs = evaluate(equations, np.array(flat), given, model.shared)

    values, stock = model.values(np.array(flat)), outputs.stock
    q = [values.get(f"{name}.catchability", 1.0) / unit for name, unit in zip(SURVEYS, (1000, 1, 1000), strict=True)]
    free = stock.f.T, 1000 * stock.numbers[0, 0, 1:], 1000 * stock.life.r0, values["recruitment.deviation"], q
    expected = asap(changed(*changes), *free)
    assert_allclose(stock.ssb, expected.ssb, rtol=1e-5)  # a start is written with six decimals
    assert_allclose(reported_f(map_leaves(lambda each: np.asarray(each)[None], stock))[0], expected.f, rtol=1e-5)
    # ASAP adds 1e-5 t to each catch and discard inside the logarithm, and we do not.
    assert objective == pytest.approx(expected.objective, rel=1e-5)


@pytest.mark.cold
def test_a_stock_with_discards_and_mixed_blocks_is_recovered_and_projects_its_landings():
    changes = [*INSIDE, UNPENALISED, *DISCARDS, *DOME, M_VARIES, ("curves", np.s_[:, :, 2], 0), ("phases", 4, 1)]
    true = asap(changed(*changes), F, [6000, 1500, 2500], 5000, np.zeros(8), [1, 1, 1], moved=1)
    indices = FIELDS["indices"].copy()
    indices[:2, :, 1], indices[2, :, 1] = (
        -999,
        (true.catch[0, :, :4] + true.discards[0, :, :4] / 0.4).sum(axis=1) / F[0],
    )
    changes += [("catch", ..., true.catch), ("discards", ..., true.discards), ("indices", ..., indices)]
    write_dat(*changes)
    settings = ["search.starts=4", "advice.target={f: 0.3, biomass: 0.4}", "advice.projection_years=1"]
    tables = api.cba(api.import_file("cod.dat", "work"), overrides=settings).tables
    estimates = tables["fit"]["quantities"].groupby("quantity")["estimate"]
    # There is no noise and no penalty, so only the optimiser's tolerance is left.
    assert_allclose(estimates.get_group("ssb"), true.ssb, rtol=1e-4)
    assert_allclose(estimates.get_group("trawl.dead_discards"), true.discards[0, :, 4], rtol=1e-4, atol=1e-9)

    x, alive = changed(*changes), true.n[-1] * np.exp(-true.z[-1])
    scale = 0.3 / true.f[-1]
    z = x["m"][-1] + scale * (true.z[-1] - x["m"][-1])
    mean = np.array([5000, alive[0], alive[1], alive[2] + alive[3]]) * (1 - np.exp(-z)) / z
    landings = (scale * true.catch[:, -1, :4] / true.mean[-1] * mean * x["weights"][:2, -1]).sum()
    advice = tables["cba"]["advice"].query("scenario == 'typical' and percentile == 50")
    assert advice["total_t"].iloc[0] == pytest.approx(landings, rel=1e-4)
