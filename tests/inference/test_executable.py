"""Compiled code among other users of JAX. Each case is a process, since settings last and XLA's faults abort."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.cold import cold_but

ROOT = Path(__file__).parents[2]

# A step of 1e-12 is lost in float32. The second point has no objective, and fast maths would lose that NaN.
FIT = """
from tests.inference.problems import *
found = program()
data = problem(parameters(), slope=1).data
cliff = problem(parameters({"value": 0.9}), cliff=1)
outcome = search(cliff, [[3, 0, 0], [-1, 0, 0]])
said = {
    "compiled": found.compiled,
    "step": (found.gradients(np.array([[1 + 1e-12, 0, 0]]), data)[0, 0] - 1) * 1e12,
    "optimum": outcome.best.values[0],
    "failed": outcome.failed_starts,
}
"""
SETTINGS = "(dict(jax.config.values), dict(os.environ), str(jax.numpy.ones(1).dtype), str(jax.numpy.ones(1).device))"


def run(script, **environment):
    """What a script leaves in `said`."""
    done = subprocess.run(
        [sys.executable, "-c", f"import json, os\n{script}\nprint(json.dumps(said))"],
        cwd=ROOT,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr[-3000:]) == (0, "")
    return json.loads(done.stdout)


def assert_right(said):
    assert_allclose(said["step"], 1, rtol=1e-3)  # the spacing of float64 at 1 is 2e-16
    assert_allclose(said["optimum"], 0.2, atol=1e-7)
    assert said["failed"] == 1


NOTEBOOKS = {  # what it did first, and whether its programs serve a plain process
    "used JAX in float32": ("jax.numpy.ones(3).sum()", True),
    "has strict settings": (
        """
for name, value in dict(
    enable_x64=False, debug_nans=True, debug_infs=True, disable_jit=True, numpy_rank_promotion="raise",
    numpy_dtype_promotion="strict", default_matmul_precision="bfloat16", num_cpu_devices=2,
).items():
    jax.config.update(f"jax_{name}", value)
jax.config.update("jax_default_device", jax.devices()[1])
""",
        True,
    ),
    "set XLA_FLAGS": ("os.environ['XLA_FLAGS'] = '--xla_cpu_enable_fast_math=true'", False),
    "set XLA_FLAGS and took them back": (
        """
os.environ['XLA_FLAGS'] = '--xla_cpu_enable_fast_math=true --xla_cpu_fast_math_honor_nans=false'
jax.numpy.ones(3).sum()
del os.environ['XLA_FLAGS']
""",
        True,
    ),
    "turned optimisation off": ("jax.config.update('jax_disable_most_optimizations', True)", False),
}


@pytest.mark.parametrize("notebook", cold_but(NOTEBOOKS, "used JAX in float32", "set XLA_FLAGS"))
def test_a_notebook_gets_right_results_keeps_its_settings_and_spoils_no_later_run(notebook):
    first, shared = NOTEBOOKS[notebook]
    changed = f"said['changed'] = [str(a) for a, b in zip({SETTINGS}, before) if a != b]"
    notebook = run(f"import jax, jax.scipy.special\n{first}\nbefore = {SETTINGS}\n{FIT}\n{changed}")
    later = run(FIT)
    assert (notebook["compiled"], notebook["changed"], later["compiled"]) == (True, [], not shared)
    assert_right(notebook)
    assert_right(later)


@pytest.mark.cold
def test_jaxs_own_cache_on_disk_does_not_spoil_ours(tmp_path):
    theirs = {"JAX_COMPILATION_CACHE_DIR": str(tmp_path / "jax"), "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}
    assert_right(run(FIT, **theirs, ASSESS_CACHE_DIR=str(tmp_path / "another")))
    assert_right(run(FIT, **theirs))
    later = run(FIT)
    assert not later["compiled"]
    assert_right(later)


def test_an_option_that_this_jax_does_not_know_is_left_out_and_the_others_are_kept():
    script = f"""
from assess.inference import executable
executable.OPTIONS["xla_cpu_option_of_another_year"] = True
{FIT}
said["options"] = list(executable._known_options())
"""
    said = run(script)
    assert_right(said)
    assert "xla_cpu_enable_fast_math" in said["options"]
    assert "xla_cpu_option_of_another_year" not in said["options"]


def test_a_stored_program_with_a_cholesky_is_not_compiled_again():
    script = """
import jax.numpy as jnp, numpy as np
from assess.inference.layout import Layout
from assess.inference.program import Blueprint, Program

def half_log_det(structure, x, data, shared):
    factor = jnp.linalg.cholesky(data + jnp.diag(x))
    return jnp.log(factor.diagonal()).sum(), factor

found = Program(Blueprint(half_log_det, None, 2, Layout(np.eye(2)), Layout(0.0)), 0.0)
said = [found.compiled, found.gradients(np.array([[2.0, 3.0]]), np.array([0.0, 1, 1, 0]))[0].tolist()]
"""
    for compiles in (True, False):
        compiled, answer = run(script)
        assert compiled == compiles
        assert_allclose(answer, [np.log(5) / 2, 3 / 10, 2 / 10], rtol=1e-14)  # the determinant is x·y − 1


def test_any_operation_compiles_whether_or_not_it_can_be_inside_one_function():
    script = """
import jax, jax.numpy as jnp, numpy as np
from assess.inference.executable import Executable, lowered, own_settings

functions = {
    "unused and empty arguments": lambda x, m, none: x + (m - m)[0].astype(int) * 0 + none.sum(),
    "an argument as it is": lambda x, m, none: x,
    "a constant": lambda x, m, none: jnp.ones(3),
    "scatter": lambda x, m, none: x.at[(3 * x).astype(int) % 4].add(x),
    "sort": lambda x, m, none: jnp.sort(x),
    "largest": lambda x, m, none: jax.lax.top_k(x, 2)[0],
    "cumulative": lambda x, m, none: jnp.cumsum(m, axis=1) + jnp.cumprod(x),
    "product": lambda x, m, none: m @ m @ m.T,
    "convolution": lambda x, m, none: jnp.convolve(x, m[0]),
    "solve": lambda x, m, none: jnp.linalg.solve(m, x),
    "triangular": lambda x, m, none: jax.scipy.linalg.solve_triangular(m, x),
    "fourier": lambda x, m, none: jnp.fft.fft(x).real,
    "gamma": lambda x, m, none: jax.scipy.special.gammainc(x, m[0]),
}
rng, said = np.random.default_rng(0), {}
given = rng.uniform(size=40), rng.uniform(size=(40, 40)) + 40 * np.eye(40), np.zeros(0)
for name, function in functions.items():
    found = Executable(lowered(function, *(each.shape for each in given))())(*given)
    with own_settings():
        said[name] = [found.tolist(), jax.jit(function)(*given).tolist()]
"""
    for name, (ours, plain) in run(script).items():
        assert_allclose(ours, plain, rtol=1e-12, atol=1e-14, err_msg=name)  # sums may be taken in another order
