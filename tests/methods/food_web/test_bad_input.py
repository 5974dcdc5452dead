"""Each fault gets an error that says which group, and where."""

import pytest

from assess import api
from tests.analyst import assess, codes, python
from tests.methods.food_web.webs import CATCH, DIET, GROUPS, series, small

YEARS = {"years": {"first": 2000, "last": 2001}}
TABLES = {"groups": GROUPS, "diet": DIET, "catch": CATCH}
FATES = "source,detritus_group,fraction\n"


def _refusal(config, stage=api.load):
    with pytest.raises(api.AssessError) as caught:
        stage(config)
    assert caught.value.kind == "input"
    return str(caught.value)


@pytest.mark.parametrize(
    ("table", "old", "new", "said"),
    [
        ("diet", "sardine,0.6", "sardine,0.5", ["diet.csv, line 5", "diet of hake sums to 0.900"]),
        ("diet", "sardine,krill,1\n", "", ["diet of sardine sums to 0.000"]),
        ("diet", "sardine,0.6", "sardine,60", ["line 5", "60 is not a possible fraction for hake"]),
        ("diet", "hake,sardine", "hake,sardina", ['line 5, column "prey"', '"sardina"', 'Did you mean "sardine"']),
        ("diet", "hake,krill", "hake,sardine", ["hake, sardine is already on line 5"]),
        ("diet", "sardine,krill,1", "sardine,krill,1\nalgae,krill,1", ["algae has a diet"]),
        ("diet", "sardine,krill,1", "sardine,sardine,1", ["No food chain", "to sardine"]),
        ("groups", "4,1,5", ",1,5", ["groups.csv", "too many unknowns in sardine"]),
        ("groups", "4,1,5", "4,1,", ["too many unknowns in sardine"]),
        ("groups", "4,1,5", "4,,5", ["too many unknowns in sardine"]),
        ("groups", "4,1,5,", "4,1,5,0.5", ["Nothing is left to solve for in sardine"]),
        ("groups", "4,1,5,", ",1,5,0", ["singular", "sardine"]),
        ("groups", "4,1,5", "0,1,5", ["line 4", "0 is not a possible biomass for sardine"]),
        ("groups", "4,1,5,", ",1,5,95", ["95 is not a possible ee for sardine"]),
        ("groups", "20,10,,", "20,10,3,", ["Only a consumer eats"]),
        ("groups", "hake,consumer", "hake,consumr", ['Did you mean "consumer"']),
        ("groups", "biomass,", "biomass (kg/km2),", ["biomass", "kg"]),
        ("groups", ",pq", ",stanza_group", ['"stanza_group" is not supported']),
        ("groups", "detritus,50,,,,", "detritus,50,,,,\nmud,detritus,1,,,,", ["detritus, mud", "`detritus_fate`"]),
        ("catch", "trawl,hake", "trawl,hoki", ['catch.csv, line 4, column "group"', '"hoki"']),
        ("catch", "0.8", "-0.8", ["-0.8 is not a possible landings"]),
        ("catch", "seine", "hake", ["both a fleet and a group"]),
    ],
)
def test_a_fault_in_a_table_is_named(table, old, new, said):
    message = _refusal(small(**{table: TABLES[table].replace(old, new, 1)}))
    assert [part for part in said if part not in message] == []


@pytest.mark.parametrize(("own", "said"), [(0.1, "singular: they do not determine hake"), (0.15, "above 0 for hake")])
def test_a_group_that_eats_all_its_own_production_cannot_have_its_biomass_solved(own, said):
    diet = DIET.replace("hake,import,0.2", f"hake,import,{0.2 - own}\nhake,hake,{own}")
    assert said in _refusal(small(groups=GROUPS.replace("1,0.5,2.5,", ",0.5,2.5,0.5"), diet=diet))


@pytest.mark.parametrize(
    ("settings", "tables", "said"),
    [
        ({"stanzas": {"hake": 2}}, {}, '"stanzas" is not supported'),
        ({"ecosim": {"handling_time": 2}}, {}, '"handling_time" is not supported'),
        ({"ecosim": {"vulnerability": 1}}, {}, "must be above 1"),
        ({"balancing": [{"group": "hoki", "set": {"pb": 1}}]}, {}, "key balancing.0.group"),
        ({"balancing": [{"group": "hake", "set": {"pb": 1}, "ee": 0.5}]}, {}, "does one thing"),
        ({"balancing": [{"group": "hake", "scale": {"ee": 2}}]}, {}, "hake has no ee to scale"),
        ({"balancing": [{"group": "sardine", "prey": "krill", "share": 0.5}]}, {}, "no other food"),
        ({"diagnose": {"samples": 5}}, {}, "`pedigree`"),
        ({}, {"detritus_fate": FATES + "algae,krill,1\n"}, 'no "krill" that can go here'),
        ({}, {"detritus_fate": FATES + "algae,detritus,1\ndetritus,detritus,1\n"}, "goes round for ever"),
        ({}, {"detritus_fate": FATES + "algae,detritus,0\n"}, "Nothing flows into detritus"),
        ({"series": {"a": {"file": "x.csv"}}}, {"x": series("biomass", hake=[1, 2])}, "`ecosim.years`"),
        ({"ecosim": YEARS | {"fishing": {"file": "x.csv"}}}, {"x": series("f", hake=[1])}, "hake has no f for 2001"),
        ({"ecosim": YEARS | {"fishing": {"file": "x.csv"}}}, {"x": series("f", hake=[1] * 3)}, "2002 is not a"),
        (
            {"ecosim": YEARS | {"fishing": {"file": "x.csv", "scale": "relative"}}},
            {"x": series("f", krill=[1, 2])},
            "needs an F above 0",
        ),
        (
            {"ecosim": {"vulnerabilities": {"file": "x.csv"}}},
            {"x": "predator,prey,v\nkrill,hake,3\n"},
            "krill does not eat hake",
        ),
        ({"ecosim": YEARS, "series": {"a": {"file": "x.csv"}}}, {"x": series("biomass", hake=[1, 0])}, "above 0"),
        ({"ecosim": YEARS, "series": {"a": {"file": "x.csv"}}}, {"x": series("biomass", hake=[1])}, "too few values"),
        (
            {"ecosim": YEARS, "series": {"a": {"file": "x.csv", "quantity": "catch"}}},
            {"x": series("catch", krill=[1, 2])},
            "krill has a catch in 2000, when its F is 0",
        ),
        ({"advice": {"groups": ["detritus"]}}, {}, "key advice.groups"),
        ({"advice": {"scenarios": {"a": {"effort": {"line": 2}}}}}, {}, "key advice.scenarios.a.effort.line"),
        ({"advice": {"scenarios": {"a": {"scale_f": {"krill": 2}}}}}, {}, "krill is not fished"),
        ({"advice": {"scenarios": {"a": {"f": {"krill": "msy_multi"}}}}}, {}, "krill has no such F_MSY"),
        ({"advice": {"scenarios": {"a": {"f": {"hake": 1e6}}}}}, {}, "changes too fast"),
    ],
)
def test_a_fault_in_the_config_or_a_series_is_named(settings, tables, said):
    assert said in _refusal(small(settings, **tables), api.cba if "advice" in settings else api.fit)


def test_a_misspelt_optional_column_is_a_warning():
    assert codes(api.load(small(catch=CATCH.replace("discards", "discrads")))) == [
        "column_near_miss",
        "columns_not_used",
    ]


def test_an_unbalanced_model_is_a_result_that_ecosim_refuses():
    config = small({"ecosim": YEARS}, groups=GROUPS.replace("4,1,5", "1.25,1,5"))
    shown = assess(f"fit {config}")
    assert (shown.exit_code, "not balanced: sardine (EE 2.00)" in shown.stdout) == (0, True)
    assert "history" not in api.fit(config).tables["fit"]
    for command in ("status", "cba"):
        refused = assess(f"{command} {config}", debug=False)
        assert (refused.exit_code, "not balanced: sardine" in refused.stderr) == (2, True)


def test_a_web_with_no_series_to_fit_never_imports_jax():
    code = "import sys; from assess import api; api.cba(sys.argv[1]); print('jax' in sys.modules)"
    assert python("-c", code, small({"ecosim": YEARS, "advice": {"years": 1}})).stdout.strip() == "False"
