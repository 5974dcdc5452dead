import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assess.core.errors import AssessError
from assess.io.encoding import decode

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_the_text_is_the_same_however_it_was_saved(encoding, end):
    assert decode(f"año – “Perú”{end}2014{end}\x1a".encode(encoding), "a") == "año – “Perú”\n2014\n"


def test_bytes_that_windows_leaves_undefined_are_read_as_latin_1():
    assert decode(b"a\xf1o\x81", "a") == "año\x81"


def test_an_empty_file_is_empty_text():
    assert decode(b"", "a") == ""


@pytest.mark.parametrize("content", [b"\x89PNG\r\n\x1a\n\0\0", b"\0" * 8, "año".encode("utf-16")[:-1]])
def test_binary_and_damaged_files_are_refused_by_name(content):
    with pytest.raises(AssessError, match=r"(?s)stock\.yaml.*not plain text"):
        decode(content, "stock.yaml")


@settings(max_examples=150)
@given(st.text("añoÑíéúüº°µ²×–“”€ ()", max_size=30), st.integers(1, 60), st.sampled_from(ENCODINGS))
def test_any_spanish_header_over_numbers_reads_back(words, rows, encoding):
    text = f"año,captura {words}\n" + "".join(f"{1990 + row},{37 * row}\n" for row in range(rows))
    assert decode(text.encode(encoding), "a") == text
