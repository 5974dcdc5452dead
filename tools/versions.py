"""Tests the oldest and the newest Python and JAX that assess supports. `make test-versions` runs this.

Each gets a new environment under .versions/, with the checkout installed in it from wheels alone. It runs the tests of
inference, and fits the shipped sardina austral from an empty cache. The two fits must agree.
"""

import argparse
import os
import re
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
SAME_OBJECTIVE = 1e-6  # a converged fit is far closer to its optimum than this
FIT = """
import platform, sys, jax
from assess import api
fit = api.fit(sys.argv[1], out="run").tables["fit"]
print(f"Python {platform.python_version()}, JAX {jax.__version__}:", fit["optima"]["objective"][0])
"""


def tested(name: str, python: str, *requirements: str) -> str:
    """A line with the versions and the fit's objective."""
    home = ROOT / ".versions" / name
    own = home / ("Scripts" if os.name == "nt" else "bin") / "python"
    subprocess.run([python, "-m", "venv", "--clear", home], check=True)
    wanted = [ROOT, "pytest", "hypothesis", *requirements]
    subprocess.run([own, "-I", "-m", "pip", "install", "--quiet", "--only-binary", ":all:", *wanted], check=True)
    subprocess.run([own, "-m", "pytest", "--quiet", "tests/inference"], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as scratch:
        command = [own, "-I", "-c", FIT, ROOT / "configs" / "sardina_austral.yaml"]
        environment = os.environ | {"ASSESS_CACHE_DIR": scratch}
        return subprocess.check_output(command, cwd=scratch, env=environment, text=True).strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--oldest", required=True, help="the oldest Python")
    parser.add_argument("--newest", required=True, help="the newest Python")
    arguments = parser.parse_args()
    (oldest_jax,) = re.findall(r'"jax>=([\d.]+)"', (ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    lines = [tested("oldest", arguments.oldest, f"jax=={oldest_jax}"), tested("newest", arguments.newest)]
    print(*lines, sep="\n")
    oldest, newest = (float(line.split()[-1]) for line in lines)
    if not abs(oldest - newest) < SAME_OBJECTIVE:
        raise SystemExit("The two fits differ.")


if __name__ == "__main__":
    main()
