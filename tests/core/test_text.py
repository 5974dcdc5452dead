import json

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.stages import Notice
from assess.core.text import Text


def test_spanish_swaps_the_marks_of_amounts_and_leaves_years_alone():
    text = Text("{year}: {catch:,.1f} t", year=2021, catch=16523.5)
    assert (text.render("en"), text.render("es")) == ("2021: 16,523.5 t", "2021: 16.523,5 t")


def test_a_stored_message_can_be_said_again_in_another_language():
    text = Text("{what} in {years}", what=Text("{t:,.0f} t", t=np.float64(22900)), years=[np.int64(2014), 2015])
    assert Text.from_json(json.loads(json.dumps(text.to_json()))).render("es") == "22.900 t in 2014, 2015"


def test_braces_in_a_value_stay_text():
    assert str(Text("Title: {title}", title="{x}")) == "Title: {x}"


def test_an_error_is_its_place_its_problem_and_its_fix():
    error = AssessError(Text("Wrong."), Text("Mend it."), Place("catch.csv", 14, "desembarque"))
    assert str(error) == 'Error in catch.csv, line 14, column "desembarque":\n  Wrong.\n  Mend it.'


def test_a_large_number_is_written_out_and_a_small_one_keeps_its_digits():
    text = Text("{low:,.4g} to {high:,.4g}", low=0.012345678, high=202912.3)
    assert text.render() == "0.01235 to 202,912"


def test_a_count_chooses_its_plural_in_each_language():
    said = [Text("{count} failed check(s)", count=count) for count in (1, 3, 1_000_000)]
    assert [text.render() for text in said] == ["1 failed check", "3 failed checks", "1000000 failed checks"]
    assert [text.render("es") for text in said] == [
        "1 prueba fallida",
        "3 pruebas fallidas",
        "1000000 pruebas fallidas",
    ]


def test_labels_spare_what_is_in_quotes_and_leave_a_findings_name_alone():
    text = Text('{name} is "{name}" in `{name}` and {file}', name="a_b", file="a_b")
    before = Notice("code", text).identity
    assert text.render("es", str.upper) == 'A_B is "a_b" in `a_b` and a_b'
    assert Notice("code", text).identity == before


def test_a_finding_that_an_earlier_release_stored_is_still_translated():
    old = Text("{condition}, the CBA is {cba:,.0f} t ({change:+.1%}).", condition="X", cba=1500.0, change=0.1)
    assert old.render("es") == "X, la CBA es de 1.500 t (+10,0%)."
