"""SAM's assessments: its own results for three stocks, and its equations for the options that those do not use."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.core.errors import AssessError
from assess.inference.parameters import priors_of
from assess.methods.integrated.model import Model
from assess.methods.integrated.state_space import objective
from assess.model.process_error import NUMBERS
from tests import sam
from tests.external import external

NO = [-1] * 5
KEYS = {
    "maxAgePlusGroup": [1, 0, 1, 0],
    "keyLogFsta": [[-1, 0, 2, 1, 1], NO, NO, NO],
    "corFlag": 2,
    "keyVarF": [[-1, 0, 1, 1, 0], NO, NO, NO],
    "keyVarLogN": [0, 1, 0, 1, 2],
    "keyLogFpar": [NO, [0, 1, 2, 2, -1], [0, 3, 4, -1, -1], [5, -1, -1, -1, -1]],
    "keyQpow": [NO, [0, -1, -1, -1, -1], [0, 1, -1, -1, -1], NO],
    "keyVarObs": [[-1, 0, 1, 1, 0], [2, 2, 2, 3, 3], [2, 4, 4, -1, -1], [5, -1, -1, -1, -1]],
    "obsCorStruct": ["AR", "AR", "ID", "ID"],
    "keyCorObs": [[-1, 0, 0, 1], [1, 2, 2, 2], NO[1:], NO[1:]],
    "predVarObsLink": [NO, NO, [0, 0, -1, -1, -1], NO],
    "stockRecruitmentModelCode": 0,
    "noScaledYears": 3,
    "keyScaledYears": [1503, 1504, 1507],
    "keyParScaledYA": [[0, 0, 0, 1, 1], [0, 0, 0, 0, 0], [-1, -1, 2, 2, 2]],
    "fbarRange": [2, 4],
}
FLEETS = ("fleet", "spring", "autumn", "eggs")
SHARES = (np.linspace(0.1, 0.3, 5), 0.4)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loaded(path):
    return api.load(api.import_file(path, "work", force=True))


def gappy():
    stock = sam.simulate(1, years=9)
    stock.observed[0][2, 2], stock.observed[1][4, 1:3], stock.observed[2][5] = 0, -1, 0
    return stock


def our_value(name, keys, theta, b0_per_recruit):
    """One of our parameters, from the key of its first cell."""
    family, _, label = name.rstrip("]").partition("[")
    numbers, words = [int(each) for each in re.findall(r"(?<![-+\d])\d+", label)], family.split(".")
    fleet = FLEETS.index(words[0]) if words[0] in FLEETS else 0
    age = numbers[-1] - 1 if numbers and numbers[-1] < 9 else int(words[0] in ("fleet", "process_error"))
    (a, b), code = np.exp(theta["recruits"]), keys["stockRecruitmentModelCode"]
    slope = a * b0_per_recruit  # recruits that one recruit leaves, in a stock near 0
    if words[0] == "recruitment":
        r0 = [1, np.log(slope) / b / b0_per_recruit, (slope - 1) / b / b0_per_recruit, b][code] / 1000
        steepness = slope**0.8 / 5 if code == 1 else slope / (4 + slope)
        return {"sigma": np.exp(theta["keyVarLogN"][0]), "r0": r0, "steepness": steepness, "regime": a / b}[words[1]]
    if words[-1] == "age_correlation":
        return theta["rho"]
    if words[-1] == "multiplier":
        return np.exp(theta["keyParScaledYA"][keys["keyParScaledYA"][keys["keyScaledYears"].index(numbers[0])][age]])
    if "numbers" in words:
        return np.exp(theta["keyVarLogN"][keys["keyVarLogN"][age]])
    kinds = {"sd": "keyVarObs", "catchability": "keyLogFpar", "power": "keyQpow", "correlation": "keyCorObs"}
    kind = "keyVarF" if "f" in words else kinds.get(words[-1], "predVarObsLink")
    value = np.exp(np.append(theta[kind], 0.0)[keys[kind][fleet][age]])
    return {"keyCorObs": 0.5**value, "predVarObsLink": 1 + value}.get(kind, value)


@pytest.mark.parametrize(
    ("changes", "recruits", "count"),
    [
        ({}, (0, 0), 27),
        ({"stockRecruitmentModelCode": 1, "corFlag": 1}, (1, -12), 29),
        ({"stockRecruitmentModelCode": 2, "corFlag": 0, "maxAgePlusGroup": [0, 0, 0, 0]}, (1, -11), 28),
        ({"stockRecruitmentModelCode": 3, "constRecBreaks": 1504.5}, (11, 12), 29),
    ],
    ids=["walk", "ricker", "beverton-holt with no plus group", "regimes"],
)
def test_every_option_gives_sams_joint_density(changes, recruits, count):
    keys, stock, rng = KEYS | changes, gappy(), np.random.default_rng(2)
    theta = {kind: rng.normal(-0.5, 0.3, 6) for kind in KEYS} | {"rho": 0.6, "recruits": recruits}
    result = loaded(sam.write(Path("stock"), stock, keys, SHARES, stock.ssb / 7))
    model = Model(result.run.config, result.tables["load"])
    log_n, log_f = np.log(stock.numbers), np.log(stock.f[:, 1:4])
    survivors = np.exp(-np.append(0, sam.NATURAL[:-1].cumsum()))
    survivors[-1] /= 1 - keys["maxAgePlusGroup"][0] * np.exp(-sam.NATURAL[-1])
    per_recruit = survivors * np.exp(-SHARES[0] * sam.NATURAL) @ (sam.MATURE * sam.WEIGHT)
    own = (p.working(our_value(p.name, keys, theta, per_recruit)) if p.free else p.value for p in model.base.parameters)
    with np.errstate(all="ignore"):  # for the forms that this case does not have
        values = np.array(list(own))
    states = model.process.joined({NUMBERS: log_n - np.log(1000), "fleet.process_error.f": log_f})
    given = model.base.observed, priors_of(model.base.parameters)

    total, outputs = objective.joint(model.state_equations, values, given, model.state_shared, states)

    expected = sam.joint_density(keys, theta, log_n, log_f, [*stock.observed, stock.ssb[:, None] / 7], SHARES)
    assert total - objective.withdrawn(outputs) == pytest.approx(expected, rel=1e-10)  # the files keep 15 digits
    assert sum(each.free for each in model.base.parameters) == count


def test_missing_values_are_counted_and_no_settings_mean_sams_defaults():
    result = loaded(sam.write(Path("stock"), gappy(), None))
    said = [str(each.text) for each in result.warnings if each.code == "missing_values"]
    assert [re.findall(r"\d+", each) for each in said] == [["1", "45"], ["2", "45"], ["3", "27"]]
    names = [each.name for each in Model(result.run.config, result.tables["load"]).base.parameters]
    assert [name for name in names if name.startswith("autumn")] == [
        "autumn.at_age.sd",
        "autumn.at_age.catchability[1]",
        "autumn.at_age.catchability[2-3]",
    ]
    assert result.run.config.fleets["fleet"].process_error.f.groups == [[1], [2], [3], [4, 5]]
    assert len(names) == 14


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"maxAge": 6}, "It is 6, and the data have 5"),
        ({"keyVarObs": KEYS["keyVarObs"][:3]}, "It has 3 row"),
        ({"keyVarLogN": [0, 1, 1]}, "It has 3 value"),
        ({"keyLogFsta": [[0, 2, 2, 3, 3], NO, NO, NO]}, "no gap"),
        ({"keyCorObs": [["NA"] * 4] * 4}, "Age 2 needs"),
        ({"obsCorStruct": ["US", "ID", "ID", "ID"]}, "lacks the option US"),
        ({"stockRecruitmentModelCode": 61}, "lacks the option 61"),
        ({"keyBiomassTreat": [-1, -1, -1, 2]}, "lacks the option 2"),
        ({"fracMixF": 0.1}, "lacks the option 0.1"),
        ({"keyXtraSd": [1, 1504, 2, 0]}, "does not know"),
        ({"keyScaledYears": [1503, 1504, 1999]}, "different years"),
        ({"corFlag": "two"}, "not a whole number"),
    ],
)
def test_settings_that_do_not_fit_are_refused_by_key_and_line(changes, said):
    stock = gappy()
    path = sam.write(Path("stock"), stock, KEYS | changes, biomass=stock.ssb) / "settings.txt"
    with pytest.raises(AssessError, match=said) as caught:
        api.import_file(path, "work")
    lines, (key,) = path.read_text().split("\n"), changes
    assert caught.value.place.key == key
    assert 0 <= caught.value.place.line - 1 - lines.index(f"${key}") <= 1


def test_all_faults_are_told_at_once():
    folder = sam.write(Path("stock"), gappy(), {"corFlag": 4, "initState": 1, "matureModel": 0, "fbarRange": [2, 9]})
    with pytest.raises(AssessError, match=r"(?s)corFlag.*line 4, key initState.*line 10, key fbarRange"):
        api.import_file(folder, "work")


@pytest.mark.cold
@pytest.mark.parametrize("stock", ["nscod", "nsher", "cod_in3"])
def test_a_cold_start_gives_sams_own_results(stock):
    folder = external("state_space", stock)
    result = api.cba(api.import_file(folder, "work"))
    fit, wanted = result.tables["fit"], pd.read_csv(folder / "expected.csv", index_col="name")["value"]
    assert fit["likelihood"]["value"].sum() == pytest.approx(
        wanted["objective"], abs=5e-5 if stock == "cod_in3" else 1e-6
    )
    assert (result.tables["cba"]["advice"]["total_t"] > 0).all()
    if stock == "cod_in3":  # only its objective is published, to four decimals
        return
    series, states = (pd.read_csv(folder / f"expected_{name}.csv") for name in ("series", "states"))
    ours = {"logssb": "ssb", "logfbar": "f", "logR": "recruitment", "logtsb": "biomass", "logCatch": "catch"}
    for column, quantity in ours.items():
        known = series[column].notna().to_numpy()
        rows = fit["quantities"].query(f"quantity == '{quantity}'")[known]
        assert_allclose(np.log(rows["estimate"] * (1000 if column == "logR" else 1)), series[column][known], atol=1e-4)
        assert_allclose(rows["se"] / rows["estimate"], series[f"{column}_se"][known], rtol=1e-3)
    numbers, f = (np.log(fit["numbers"].pivot(index="time", columns="age", values=name)) for name in ("numbers", "f"))
    assert_allclose(numbers + np.log(1000), states.filter(like="logN"), atol=1e-4)
    assert_allclose(f.iloc[:, : states.filter(like="logF").shape[1]], states.filter(like="logF"), atol=1e-4)
