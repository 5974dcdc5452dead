"""A config in Spanish gets its errors and its help in Spanish."""

import pytest

from tests.analyst import assess, edit, python, write

pytestmark = pytest.mark.usefixtures("example")


@pytest.mark.parametrize("fault", ["population: {natural_mortalty: 1}", "years: [1, 2"])
@pytest.mark.parametrize("command", ["load", "compare", "verify"])
def test_a_fault_in_the_config_itself_is_in_the_language_that_it_inherits(command, fault):
    edit("config.yaml", "method: integrated", "language: es")
    write("next.yaml", f"extends: config.yaml\n{fault}\n")
    assert assess(f"{command} next.yaml").stderr.startswith("Error en next.yaml, línea")


def test_help_is_in_the_language_of_the_flag_or_the_config():
    write("other.yaml", "language: es\n")
    for arguments in (["--lang", "es"], ["other.yaml"]):
        shown = python("-m", "assess", "fit", *arguments, "--help").stdout
        assert ("Uso:" in shown, "Ajusta el modelo" in shown, " the " in shown) == (True, True, False)
    assert "Fit the model" in assess("fit other.yaml --lang en --help").stdout
