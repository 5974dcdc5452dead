"""Damaged input gives a result or an AssessError, and nothing else. FUZZ=50 runs fifty times as many cases."""

import io
import os
import random
import re
import shutil
import zipfile
from contextlib import suppress

import pytest

from assess import api
from assess.config.percentiles import parse_percentiles
from assess.config.schema import Invalid
from assess.core.errors import AssessError
from assess.io.compositions import read_compositions
from assess.io.tables import LENGTH, MONTH, STEP, TONNES, YEAR, Column, TableFile, read_columns, read_matrix
from assess.methods.cpue.formula import parse_formula
from tests.external import external
from tests.io.saving import SPREADSHEETS, as_parquet

TIMES = int(os.environ.get("FUZZ", 1))
WORDS = [
    "", "0", "-1", "1", "2", "0.5", "3", "1e308", "1e-320", "1e999", "99999999999", "-0", "nan", "1,5", "1.234", "٣",
    "²", "NA", "#", '"', "\n", ",", ";", "\t", "+", ":", "*", "-", "%", "(", "Total", "year", "mes", "talla", "kg",
    "(mm)", "II", "2014", "2014-1", "ene-14", "31/02/2014", "#REF!", "é",
]  # fmt: skip
TABLES = [
    "Título\nyear,step,catch (kg)\n,,kg\n2013,I,5.5\n,II,6\nTotal,,11.5\n",
    "fecha;captura\n31/01/2014;1.234,5\n01/02/2014;7\n",
    "year,nm,5.5,6+\n2013,50,1,2\n2014,30,3,4\n",
    "talla (mm)\t2013\t2014\nsemestre\tI\tII\n55\t1\t2\n60\t3\t4\nFuente: IFOP\n",
    "prey,hake,hoki\nkrill,0.5,1\nhake,0.5,\n",
]
READERS = [
    lambda file: read_columns(file, [YEAR, STEP, Column("catch", ("captura",), units=TONNES)]),
    lambda file: read_columns(file, [YEAR, MONTH, Column("catch", ("captura",), units=TONNES)]),
    lambda file: read_compositions(file, LENGTH),
    lambda file: read_matrix(file, Column("prey", text=True)),
]


def damaged(text, chance, words=r"[^\s,;]+|.", reach=None):
    """With one to three words changed, lost or doubled. `reach` keeps them among the first and the last few."""
    for _ in range(chance.choice([1, 1, 2, 3])):
        spans = [found.span() for found in re.finditer(words, text, re.DOTALL)] or [(0, 0)]
        start, end = chance.choice(spans[:reach] + spans[-4 * reach :] if reach and chance.random() < 0.7 else spans)
        new = chance.choice(
            [chance.choice(WORDS)] * 4 + [chance.choice(WORDS[:7])] * 4 + ["", f"{text[start:end]} " * 2]
        )
        text = text[:start] + new + text[end:]
    return text


def outcomes(cases, some_fail=True):
    """Run each, and check that the damage was neither always fatal nor always harmless."""
    results = 0
    for count, case in enumerate(cases, 1):  # noqa: B007
        with suppress(AssessError, Invalid):
            case()
            results += 1
    assert 0 < results < count + (not some_fail)


def test_damaged_text_tables():
    chance = random.Random(1)
    options = [{}] * 6 + [{"unit": "kg"}, {"header": ["year", "catch"]}, {"where": {"step": "I"}}, {"decimal": "comma"}]
    files = [TableFile("a", damaged(text, chance).encode(), **chance.choice(options)) for text in TABLES * 60 * TIMES]
    outcomes(lambda read=read, file=file: read(file) for file in files for read in READERS)


@pytest.mark.parametrize("save", [*SPREADSHEETS.values(), as_parquet])
def test_damaged_workbooks(save):
    chance, whole = random.Random(2), save([["year", "step", "catch"], [2013, "I", 5.5], [2013, "II", "NA"]])

    def broken():
        if not whole.startswith(b"PK") or chance.random() < 0.2:
            at = chance.randrange(len(whole))
            return whole[:at] + chance.randbytes(1) + whole[at + 1 :] * (chance.random() < 0.9)
        with zipfile.ZipFile(io.BytesIO(whole)) as old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
            for name in old.namelist():
                hit = re.search(r"sheet1|content|workbook\.xml$", name) and chance.random() < 0.7
                text = old.read(name).decode()
                new.writestr(name, damaged(text, chance, r'(?<=")[\w:.]+(?=")|(?<=>)[^<]+') if hit else text)
        return content.getvalue()

    outcomes(lambda: READERS[0](TableFile("a", broken())) for _ in range(50 * TIMES))


@pytest.mark.parametrize(
    ("folder", "name", "others"),
    [
        ("sardina_austral", "MTT0621.dat", []),
        ("sardina_austral", "MAT0621.dat", []),
        ("anchoveta", "ancho.dat", ["ancho_opt.ctl", "ancho.pin"]),
        ("peers/gb_haddock/original", "BASE_3.DAT", []),
        ("ecuador", "lbpa_aysen.dat", []),
        (
            "vpa/herring_lowestoft",
            "index.txt",
            [
                f"{each}.txt"
                for each in ("canum", "caton", "f", "fprop", "matprop", "mprop", "n", "natmor", "weca", "west")
            ],
        ),
    ],
)
def test_damaged_inputs_of_other_programs(tmp_path, folder, name, others):
    chance, source = random.Random(3), external(folder)
    for each in (name, *others):
        shutil.copyfile(source / each, tmp_path / each)

    def convert(hit, harm=True):
        whole = (source / hit).read_text(encoding="latin-1")
        text = damaged(whole, chance, r"(?<!\S)[-0-9.]\S*", reach=25) if harm else whole
        (tmp_path / hit).write_bytes(text.encode("latin-1", "replace"))
        try:
            api.import_file(tmp_path / name, tmp_path / "new", force=True)
        finally:
            shutil.copyfile(source / hit, tmp_path / hit)

    hits = [chance.choice([name, *others]) for _ in range(4 * TIMES)]
    outcomes([lambda: convert(name, harm=False), *(lambda hit=hit: convert(hit) for hit in hits)], some_fail=TIMES > 1)


def test_damaged_percentiles_give_only_percentiles():
    def parse(text):
        assert all(0 < each < 100 for each in parse_percentiles(text))

    chance = random.Random(4)
    outcomes(lambda: parse(damaged("10-50:5,12.5%,75", chance, r"\d+|.")) for _ in range(2000 * TIMES))


def test_damaged_formulas_give_only_names():
    def parse(text):
        assert all(re.fullmatch(r"\w+", name) for term in parse_formula(text) for name in term)

    chance = random.Random(5)
    outcomes(lambda: parse(damaged("year + zone*month + year:vessel", chance, r"\w+|.")) for _ in range(2000 * TIMES))
