import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from assess.inference import cache
from assess.inference import program as programs
from assess.inference.executable import Code
from assess.inference.layout import Layout, pack
from assess.inference.program import BATCH
from tests.inference.problems import parameters, problem, program


@pytest.fixture
def forget(monkeypatch):
    """Drops the programs that this process holds, so that the next one must come from disk."""
    monkeypatch.setattr(programs, "_loaded", {})
    return programs._loaded.clear


def answer(compiled):
    """The objective and gradient of Rosenbrock's function at the origin, which are 1 and (−2, 0, 0)."""
    data = problem(parameters(), rosenbrock=1).data
    return compiled.gradients(np.zeros((2, 3)), data)[-1].tolist()


def test_a_second_process_compiles_nothing(forget):
    assert program().compiled
    script = "from tests.inference.test_program import *; found = program(); print(found.compiled, answer(found))"
    second = subprocess.run(
        [sys.executable, "-c", script], cwd=Path(__file__).parents[2], capture_output=True, text=True, check=True
    )
    assert second.stdout.strip() == "False [1.0, -2.0, 0.0, 0.0]"


@pytest.mark.parametrize("damage", ["cut short", "one bit flipped", "not a program"])
def test_a_damaged_cache_is_rebuilt(forget, damage):
    program()
    (path,) = cache.folder().iterdir()
    stored = bytearray(path.read_bytes())
    stored[len(stored) // 2] ^= 1
    path.write_bytes(stored[:100] if damage == "cut short" else stored)
    if damage == "not a program":
        cache.write(path.name, ([Code(b"", (), (), False)] * 2, None))
    for compiles in (True, False):
        forget()
        found = program()
        assert (found.compiled, answer(found)) == (compiles, [1, -2, 0, 0])


def test_a_cache_that_cannot_be_written_only_costs_time(forget, tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    assert answer(program()) == [1, -2, 0, 0]


def test_new_values_share_a_program_and_a_new_structure_does_not(forget):
    program()
    doubled = program(factor=2.0)
    assert (doubled.compiled, answer(doubled)) == (False, [2, -4, 0, 0])
    assert program(structure="another").compiled


def test_each_point_gets_its_own_outputs_when_they_do_not_fill_the_last_batch():
    values = np.arange(3.0 * (BATCH + 3)).reshape(-1, 3)
    assert (program().outputs(values, problem(parameters()).data)["product"] == values[:, 0] * values[:, 1]).all()


@pytest.mark.parametrize("spoilt", [lambda data: data[:-1], lambda data: data.astype(np.float32)])
def test_an_array_of_the_wrong_size_never_reaches_the_machine_code(spoilt):
    with pytest.raises(TypeError, match="Expected float64"):
        program().gradients(np.zeros((1, 3)), spoilt(problem(parameters()).data))


def test_a_nest_of_arrays_survives_packing():
    nest = {"scalar": 1.0, "absent": None, "pair": (np.arange(6.0).reshape(2, 3), np.zeros(0))}
    np.testing.assert_equal(Layout(nest).unpack(pack(nest)), nest)


@pytest.mark.parametrize("package", ["model/processes", "inference", "methods/integrated"])
def test_the_key_changes_with_the_source(package, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "inference" / "cache.py"))
    monkeypatch.setattr(cache, "_environment", cache._environment.__wrapped__)
    (tmp_path / package).mkdir(parents=True)
    keys = set()
    for source in ("a = 1", "a = 2"):
        (tmp_path / package / "new.py").write_text(source)
        keys.add(cache.key_for(""))
    assert len(keys) == 2


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("jax.__version__", "99"),
        ("jaxlib.__version__", "99"),
        ("platform.python_version", lambda: "4"),
        ("assess.inference.cache._processor", lambda: "another"),
    ],
)
def test_the_key_changes_with_the_versions_and_the_processor(name, value, monkeypatch):
    monkeypatch.setattr(cache, "_environment", cache._environment.__wrapped__)
    before = cache.key_for("")
    assert cache.key_for("") == before
    monkeypatch.setattr(name, value)
    assert cache.key_for("") != before
