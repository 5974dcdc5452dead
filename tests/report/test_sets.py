"""One report for a set of assessments."""

import openpyxl
import yaml

from assess import api
from tests.analyst import write
from tests.ecuador import CONFIG

KEPT = ("botella_lengths_s2", "botella_lengths_s1", "corbata_lengths_s1")


def test_it_lists_every_member_gives_chapters_to_those_that_ask_and_names_the_failure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ASSESS_WORKERS", "1")
    members = {name: None for name in yaml.safe_load(CONFIG.read_text(encoding="utf-8"))["members"] if name not in KEPT}
    members["corbata_lengths_s1"] = {"population": {"ages": 1}}
    write("set.yaml", yaml.safe_dump({"extends": str(CONFIG), "members": members}))
    result = api.run("set.yaml")
    text = (result.run.folder / "report/report.en.html").read_text(encoding="utf-8")
    first = text.split("</header>")[0]
    assert first.count("<tr><td") == 1  # one stock has a status, and its other member is a case
    assert '<a href="#chapter-1">Botella, lengths, S2</a>' in first
    assert '<td class="under">Botella, lengths, S1</td>' in text
    assert "Corbata, lengths, S1: FAILED" in first
    assert ("Botella, lengths, S2</h2>" in text, "Botella, lengths, S1</h2>" in text) == (True, False)
    assert "1 is out of range" in text
    book = openpyxl.load_workbook(result.run.folder / "report/tables.en.xlsx")
    (sheet,) = (book[name] for name in book.sheetnames if name.endswith("status.stock"))
    assert [row[0] for row in sheet.values][3:] == list(KEPT[:2])
