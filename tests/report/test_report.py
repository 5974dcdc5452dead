"""One report of the sardina example, under hostile names, read back in each of its formats."""

import html
import json
import re
import shutil
from contextlib import chdir
from pathlib import Path

import openpyxl
import pandas as pd
import pypdf
import pytest

from assess import api
from assess.report import drawing
from assess.report.drawing import render
from tests.analyst import assess, assess_json, contents, edit, fitted_once, write
from tests.report.browser import DESK, PHONE, check_layout, check_words, opened

HOSTILE = '=1+1 <script>alert(1)</script> #panic("x") $\\frac$ *_a_* C:\\new'
SUMMARY = """La **BD** de {year} es de {ssb} t, y se adoptan {cba} t.

- <script>alert(2)</script> {{ 7*7 }} #panic("y") ![x](http://localhost/x.png)

| Año | Cuota |
|---|--:|
| 2021 | 12.347 |
"""
EARLIER, RUN = Path("outputs/sardina_austral/2021-06"), Path("outputs/sardina_austral/2021-09")


@pytest.fixture(scope="module", autouse=True)
def folder(tmp_path_factory):
    """A second milestone, with a revised catch, reported in Spanish."""
    folder = shutil.copytree(fitted_once(tmp_path_factory), tmp_path_factory.mktemp("report") / "work")
    with chdir(folder):
        api.run("config.yaml")
        edit("inputs/catch.csv", "22951", "25000")
        write("summary.md", SUMMARY)
        scenario = {
            "labels": {"poor": {"en": "_poor", "es": "_pobre"}},
            "advice": {"scenarios": {"poor": {"years": [2018]}}, "adopted": {"percentile": 25}},
            "diagnose": {"checks": ["residuals", "retrospective"], "peels": 1, "starts": 0},
        }
        write(
            "next.yaml",
            json.dumps(
                {
                    "extends": "config.yaml",
                    "milestone": "2021-09",
                    "title": HOSTILE,
                    "report": {"formats": None, "text": {"summary": {"es": {"file": "summary.md"}}}},
                    **scenario,
                }
            ),
        )
        result = assess("run next.yaml --lang es")
        assert result.exit_code == 0, result.stderr
        write("screen.txt", result.output)
        yield folder


def spanish(value):
    return f"{value:,.0f}".replace(",", ".")


def headline_figures():
    advice = pd.read_parquet(RUN / "cba/advice.parquet").query("scenario == 'current'")["cba_t"]
    return [
        spanish(each)
        for each in (pd.read_parquet(RUN / "status/years.parquet")["ssb_t"].iloc[-1], advice.min(), advice.max())
    ]


def adopted():
    return pd.read_parquet(RUN / "cba/adopted.parquet")["cba_t"].item()


def page_text():
    return (RUN / "report/report.es.html").read_text(encoding="utf-8")


def test_the_first_screen_has_the_tables_figures_and_what_changed():
    first = html.unescape(re.sub("<[^>]+>", " ", page_text().split("<header>")[1].split("</header>")[0]))
    assert all(f"{figure} t" in first or f"{figure} a" in first for figure in headline_figures())
    before = pd.read_parquet(EARLIER / "status/years.parquet")["ssb_t"].iloc[-1]
    assert f"frente a {spanish(before)} t en 2021-06" in first
    assert "Datos que cambiaron: Cerco (captura)." in first
    assert "Recomendación (escenario, _pobre)" in first
    assert f"► {spanish(adopted())}" in first


def test_the_analysts_text_has_the_runs_figures_and_stays_text():
    said = f"es de {headline_figures()[0]} t, y se adoptan {spanish(adopted())} t."
    pdf = " ".join(pypdf.PdfReader(RUN / "report/report.es.pdf").pages[0].extract_text().split())
    for text in (pdf, html.unescape(page_text())):
        assert said in text
        assert '<script>alert(2)</script> {{ 7*7 }} #panic("y")' in text
    assert ("<script" in page_text(), "localhost" in page_text()) == (False, False)
    assert (RUN / "load/inputs/summary.md").read_text(encoding="utf-8") == SUMMARY


def test_a_misspelt_field_is_an_error_at_its_line():
    write("bad.md", "Bien.\n\nSon {sbb} t.")
    write("bad.yaml", "extends: next.yaml\nlanguage: es\nreport: {text: {discussion: {file: bad.md}}}")
    result = assess("report bad.yaml")
    assert (result.exit_code, "bad.md, línea 3" in result.stderr, '"ssb"' in result.stderr) == (2, True, True)


def test_the_page_has_no_raw_key_and_no_english_word():
    check_words(RUN / "report/report.es.html", [HOSTILE, "_pobre", '<script>alert(2)</script> {{ 7*7 }} #panic("y")'])


def test_run_prints_at_most_60_lines_and_ends_with_the_advice_and_the_findings():
    lines = Path("screen.txt").read_text(encoding="utf-8").splitlines()
    advice = max(at for at, line in enumerate(lines) if spanish(adopted()) in line)
    assert len(lines) <= 60
    assert len(lines) - advice < 12
    assert lines[-1].startswith(("Advertencia", "Prueba fallida"))
    assert len(assess("run next.yaml --lang es --verbose").stdout.splitlines()) > 120


def test_only_the_figures_whose_tables_changed_are_drawn_again(monkeypatch, tmp_path, folder):
    drawn = []
    monkeypatch.setenv("ASSESS_WORKERS", "1")
    monkeypatch.setattr(drawing, "render", lambda figure, *rest: drawn.append(figure.name) or render(figure, *rest))
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "copy"))
    edit("next.yaml", '"formats": null', '"formats": ["html"], "quotas": {"2021": 9000}')
    api.report("next.yaml", language="es")
    assert drawn == ["catch"]


def test_the_pdf_has_the_same_figures_the_name_as_text_and_the_stamp_on_every_page():
    pages = [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(RUN / "report/report.es.pdf").pages]
    assert all(figure in pages[0] for figure in headline_figures())
    assert HOSTILE.replace(" ", "") in pages[0].replace(" ", "")
    assert len(pages) > 10
    assert all("ILUSTRATIVO" in page for page in pages)


def test_the_workbook_has_the_parquet_numbers_with_units_and_no_formula():
    book = openpyxl.load_workbook(RUN / "report/tables.es.xlsx")
    advice = pd.read_parquet(RUN / "cba/advice.parquet")
    title, headers, units, *rows = book["cba.advice"].iter_rows(values_only=True)
    assert ("ILUSTRATIVO" in title[0], list(headers)) == (True, list(advice))
    assert [row[headers.index("cba_t")] for row in rows] == pytest.approx(advice["cba_t"].tolist(), rel=1e-15)
    assert units[headers.index("cba_t")] == "t"
    assert (book["Resumen"]["A1"].value, book["Resumen"]["A1"].data_type) == (HOSTILE, "s")
    assert all(figure in " ".join(str(row[0]) for row in book["Resumen"].values) for figure in headline_figures())


def test_every_figure_is_saved_both_ways_and_stamped():
    svgs = sorted((RUN / "report/figures/es").glob("*.svg"))
    assert {"series", "kobe", "phase_diagram", "bubbles", "retrospective", "cba_distribution", "milestones"} <= {
        svg.stem for svg in svgs
    }
    assert all(svg.with_suffix(".png").read_bytes().startswith(b"\x89PNG") for svg in svgs)
    assert all("ILUSTRATIVO" in svg.read_text(encoding="utf-8") for svg in svgs)
    assert "_pobre" in (RUN / "report/figures/es/projections.svg").read_text(encoding="utf-8")


def test_on_a_phone_the_page_loads_whole_with_no_error_no_request_and_no_sideways_scroll():
    with opened(RUN / "report/report.es.html", PHONE) as page:
        assert page.inner_text("h1") == HOSTILE
        assert page.locator("header .marked").bounding_box()["y"] < 844
        assert page.locator("img").count() == len(list((RUN / "report/figures/es").glob("*.svg")))
        for width in (PHONE, DESK):
            check_layout(page, width)
        page.emulate_media(media="print")
        assert page.evaluate("getComputedStyle(document.querySelector('.stamp')).position") == "static"


def test_a_report_is_reused_and_touches_no_stage():
    before = {name: content for name, content in contents(RUN).items() if not name.startswith(("report", "superseded"))}
    assert assess_json("report next.yaml --lang es")["report"]["reused"]
    assert {name: contents(RUN)[name] for name in before} == before


def test_stages_that_have_not_run_are_left_out_with_a_note_and_never_fitted(tmp_path):
    assert "never fits" in assess(f"report config.yaml --out {tmp_path}/none").stderr
    assert not (tmp_path / "none").exists()
    api.load("config.yaml", out=tmp_path)
    for language in ("es", "en"):
        made = api.report("config.yaml", out=tmp_path, language=language)
    text = made.files[0].read_text(encoding="utf-8")
    assert "have not been computed, and are left out: Fit, " in text
    assert not (tmp_path / "fit").exists()
    assert (tmp_path / "report/report.es.pdf").exists()  # the other language stays
    made.files[1].write_bytes(b"")
    assert not api.report("config.yaml", out=tmp_path).reused
    api.fit("config.yaml", out=tmp_path)
    assert not (tmp_path / "report").exists()  # it would say that there is no fit


def test_compare_writes_the_same_kind_of_page_with_its_bridge():
    document = assess_json(f"compare {RUN} {EARLIER}")
    text = Path(document["report"]["files"][0]).read_text(encoding="utf-8")
    assert (text.count("<img"), "The bridge" in text, "ILLUSTRATIVE" in text) == (3, True, True)
    check_words(Path(document["report"]["files"][0]), [HOSTILE, "_poor"])
