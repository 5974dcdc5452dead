"""How the PDF sets its text."""

import io

import pypdf
import pytest

from assess.report.document import Document
from assess.report.formats import pdf


@pytest.mark.parametrize("amount", ["16,912 t", "16.912 t", "2.3 kg", "-12.5 %", "+20 %", "4,760 km²"])
def test_a_line_never_ends_inside_a_number_or_before_its_unit(amount):
    document, lengths = Document("en", "Title", "Subtitle", illustrative=False), range(20, 110)
    for length in lengths:  # so that the line's end falls on each part of the number in turn
        document.say(f"{'i ' * length}{amount} more")
    pages = pypdf.PdfReader(io.BytesIO(pdf(document, {}))).pages
    lines = [line.replace(" ", "") for page in pages for line in page.extract_text().splitlines()]
    assert sum(amount.replace(" ", "") in line for line in lines) == len(lengths)
