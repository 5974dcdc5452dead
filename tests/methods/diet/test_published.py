"""Against Arancibia and others (2010). The weights' a, the maturity ages and the curves' heights were fitted to these
same tables, so those tests check the form of the equations."""

import pandas as pd
from numpy.testing import assert_allclose

from tests.methods.diet.studies import INPUTS, SPECIES, published, run


def test_the_indices_are_those_of_tables_18_to_20(tmp_path):
    ours = run(tmp_path, totals=INPUTS / "diet_totals.csv", indices={"frequency": "occurrences"}).tables["fit"]
    both = published("indices").merge(ours["indices"], left_on=["predator", "prey_code"], right_on=["predator", "prey"])
    assert len(both) == 31
    both["occurrence_pct"] = both["occurrence_pct"].replace(43.0, 43.9)  # misprinted: it is 36 of 82
    printed = both[["weight_pct_x", "number_pct_x", "occurrence_pct", "iri_pct"]]
    assert_allclose(both[["weight_pct_y", "number_pct_y", "frequency_pct", "iri_log_pct"]], printed, atol=0.02)


def _rations(folder, settings, printed):
    rations = {name: {"maturity_age": age, "floor": 0, "last_age": last} for name, (age, last) in settings.items()}
    ours = run(folder, species=SPECIES, rations=rations).tables["fit"]["rations"]
    return ours.merge(printed, on=["species", "age"], suffixes=("", "_printed"))


def test_the_rations_are_those_of_annex_2(tmp_path):
    settings = {"southern_hake": (20, 22), "hoki": (4.5, 6), "southern_blue_whiting": (4.5, 6), "kingklip": (6.5, 8)}
    both = _rations(tmp_path, settings, published("annex2"))
    both = both.query("species != 'southern_blue_whiting' or age <= 6")  # older ones are negative, printed unsigned
    assert len(both) == 23 + 14 + 7 + 14
    assert_allclose(both["ration_kg"], both["ration_kg_per_yr"], rtol=0.005)


def test_the_rations_of_hake_and_hoki_are_those_of_table_13(tmp_path):
    printed = pd.read_csv(INPUTS / "diet_rations_table_13.csv", comment="#")
    both = _rations(tmp_path, {"southern_hake": (4.57, 6), "hoki": (3.9, 5)}, printed).set_index("species")
    assert_allclose(both.loc["southern_hake", "ration_kg"], both.loc["southern_hake", "ration_kg_printed"], atol=0.01)
    assert_allclose(both.loc["hoki", "ration_kg"], both.loc["hoki", "ration_kg_printed"], rtol=0.06)


def test_the_size_preference_is_that_of_tables_6_to_8(tmp_path):
    def curves(hoki, whiting=None):
        given = {"hoki": hoki} | ({"southern_blue_whiting": whiting} if whiting else {})
        return {name: dict(zip(("mean", "sd", "weight"), curve, strict=True)) for name, curve in given.items()}

    preference = {
        "southern_hake": {"prey": curves((3.07, 0.69, 1), (2.46, 0.43, 0.04)), "other": 0.018},
        "kingklip": {"prey": curves((3.54, 0.83, 1), (4.01, 0.59, 0.055)), "other": 0.635},
        "hoki": {"prey": curves((3.12, 0.69, 1)), "other": 1.273},
    }
    ours = run(tmp_path, species=SPECIES, size_preference=preference).tables["fit"]["size_preference"]
    printed = published("size_preference").replace("other_food", "other").astype({"prey_age": "Int64"})
    both = printed.dropna(subset="fraction").merge(ours)
    assert len(both) == printed["fraction"].count()
    rest = both.query("predator != 'southern_hake'")
    assert_allclose(rest["share"], rest["fraction"], atol=0.01)
    hake = both[both["predator"] == "southern_hake"]
    sound = hake[(hake["prey"] == "other") | ((hake["prey"] == "hoki") & (hake["prey_age"] >= 5))]  # the rest are cut
    assert_allclose(sound["share"], sound["fraction"], atol=0.02)
