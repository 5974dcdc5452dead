import csv
from dataclasses import replace
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from assess import api
from assess.core.errors import AssessError
from assess.core.stages import Progress
from assess.io.compositions import read_compositions
from assess.io.tables import LENGTH, TableFile
from assess.pipeline.assessment import read_assessment
from assess.pipeline.runner import compute
from tests.analyst import ROOT, assess, write
from tests.io.saving import SPREADSHEETS, as_parquet, as_text, cells_of

TIMES = ["{year}-{step}", "{year}-{roman}", "{roman} sem {year}", "{year} S{step}"]
DIALECTS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
)


@settings(max_examples=80)
@given(
    counts=st.lists(
        st.lists(st.integers(0, 10**9).map(lambda n: n / 1000), min_size=3, max_size=3), min_size=2, max_size=4
    ),
    shape=st.sampled_from(["bins across", "years across", "long"]),
    time=st.sampled_from(TIMES),
    in_mm=st.booleans(),
    dressed=st.booleans(),
    spreadsheet=st.sampled_from([None, None, None, *SPREADSHEETS]),
    marks=st.sampled_from([".", ",", ".,", ",.", ", ", ".'"]),
    dialect=DIALECTS,
)
def test_a_composition_saved_in_any_way_gives_back_its_numbers(
    counts, shape, time, in_mm, dressed, spreadsheet, marks, dialect
):
    keys = [(2013 + at // 2, at % 2 + 1) for at in range(len(counts))]
    times = [time.format(year=year, step=step, roman="I" * step) for year, step in keys]
    bins, length = ([55, 60, 65], "Talla (mm)") if in_mm else ([5.5, 6, 6.5], "TALLA")
    if shape == "long":
        rows = [["Frecuencia", "Año", length]]
        rows += [
            [n, when, size] for when, row in zip(times, counts, strict=True) for size, n in zip(bins, row, strict=True)
        ]
    elif shape == "years across":
        rows = [[length, *times], *([size, *column] for size, *column in zip(bins, *counts, strict=True))]
    else:
        rows = [["año", *(f"{size} mm" if in_mm else size for size in bins)]]
        rows += [[when, *row] for when, row in zip(times, counts, strict=True)]
    if dressed:
        rows = [["Estructura de tallas, Perú"], [], *([None, *row] for row in rows), [], ["Fuente: IMARPE"]]
    content = (
        SPREADSHEETS[spreadsheet](rows)
        if spreadsheet
        else as_text(rows, decimal=marks[0], thousands=marks[1:], **dialect)
    )
    try:
        found = read_compositions(TableFile("a", content), LENGTH).values
    except AssessError as error:
        assert "two ways" in str(error) and not spreadsheet
        found = read_compositions(TableFile("a", content, "point" if marks[0] == "." else "comma"), LENGTH).values
    assert list(zip(found["year"], found["step"], strict=True)) == [key for key in keys for _ in bins]
    assert found["bin"].tolist() == [5.5, 6, 6.5] * len(counts)
    assert found["value"].tolist() == [n for row in counts for n in row]


@pytest.mark.parametrize(
    "save",
    [
        *SPREADSHEETS.values(),
        as_parquet,
        partial(as_text, separator=";", decimal=",", thousands=".", encoding="utf-16"),
    ],
)
def test_a_shipped_stock_loads_the_same_from_every_format(save):
    shipped = read_assessment(ROOT / "configs" / "sardina_austral.yaml")
    files = {name: replace(file, content=save(cells_of(file.content))) for name, file in shipped.files.items()}
    before, after = (compute(each, "load", {}, Progress()).tables for each in (shipped, replace(shipped, files=files)))
    for name in before.keys() - {"files"}:
        assert_frame_equal(after[name], before[name], check_exact=True)
    assert after["files"]["rows"].tolist() == before["files"]["rows"].tolist()


def test_load_shows_what_it_understood_of_a_file_for_any_method(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(
        "c.yaml",
        "name: a\nmilestone: b\nmethod: cpue\nformula: year + zone\nlogbook: {file: log.csv, where: {arte: cerco}}",
    )
    rows = [[2013 + at % 2, "north" if at % 3 else "south", 1.5 + at, "cerco" if at else "red", "x"] for at in range(9)]
    rows = [["Bitácora"], ["Año", "Zona", "Captura", "Arte", "Obs"], *rows, ["Fuente: IFOP"]]
    (tmp_path / "log.csv").write_bytes(as_text(rows, ";", ",", encoding="cp1252"))
    (read,) = api.load("c.yaml").tables["load"]["files"].to_dict("records")
    assert read == {
        "file": "log.csv", "format": "text", "sheet": "", "encoding": "Windows-1252", "separator": ";",
        "decimal": "comma", "header_line": 2, "years_across": False, "rows": 8, "ignored": "Obs", "converted": "",
        "used": "Año = year, Captura = catch, Zona", "titles": 1, "footers": 1, "filtered": 1,
    }  # fmt: skip
    assert (
        "log.csv: filas omitidas: 1 de títulos, 1 de totales o notas, 1 por `where`."
        in assess("load c.yaml --lang es").stdout
    )
