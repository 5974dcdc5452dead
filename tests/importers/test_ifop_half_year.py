"""Faults in the three files of IFOP's half-year template."""

import re
import shutil

import pytest

from assess import api
from assess.core.errors import AssessError
from tests.external import external

FILES = ("ancho.dat", "ancho_opt.ctl", "ancho.pin")


@pytest.fixture
def folder(tmp_path):
    for name in FILES:
        shutil.copyfile(external("anchoveta", name), tmp_path / name)
    return tmp_path


def refusal(folder):
    with pytest.raises(AssessError) as raised:
        api.import_file(folder / "ancho.dat", folder / "work")
    assert not (folder / "work").exists()
    return raised.value


def rewrite(path, change):
    """Change a file's list of numbers, and write one to a line."""
    numbers = re.sub("#.*", "", path.read_text(encoding="latin-1")).split()
    path.write_text("\n".join(change(numbers)), encoding="utf-8")


@pytest.mark.parametrize("name", FILES[1:])
def test_a_missing_file_is_asked_for_by_name(folder, name):
    (folder / name).unlink()
    assert name in str(refusal(folder))


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("change", [lambda x: x[:-1], lambda x: x[: len(x) // 2], lambda x: [*x, "1"]])
def test_a_file_with_another_count_of_numbers_is_never_read_by_guess(folder, name, change):
    rewrite(folder / name, change)
    assert refusal(folder).place.file.endswith(name)


@pytest.mark.parametrize(
    ("position", "value", "said"),
    [
        (1, "-1", "only a positive phase"),  # R0 is fixed
        (13, "1991.2", "1991.2"),  # a block starts between two steps
        (43, "4", "only a negative phase"),  # L∞ is estimated
        (60, "1", "only 3"),  # Beverton-Holt recruits
        (65, "1", "two halves"),  # a CBA for one half-year
        (-9, "69", "first half-years"),  # a scenario after the last year
    ],
)
def test_a_control_setting_that_cannot_be_reproduced_is_refused_at_its_line(folder, position, value, said):
    rewrite(folder / "ancho_opt.ctl", lambda x: [*x[:position], value, *x[position + 1 :]])
    error = refusal(folder)
    assert said in str(error)
    assert position < 0 or error.place.line == position + 1
