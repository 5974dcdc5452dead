import json

import numpy as np

from assess.core.errors import AssessError, Place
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
