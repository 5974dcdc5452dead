"""Tests the oldest and the newest Python and JAX that assess supports. `make test-versions` runs this.

Each gets a new environment under .versions/, with the checkout installed in it from wheels alone. It runs the tests
that depend most on JAX, and then the installed `assess run` twice on the shipped sardina austral: from an empty cache,
and again without its outputs, when nothing may compile. All four fits must agree.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
SAME_OBJECTIVE = 1e-6  # a converged fit is far closer to its optimum than this
TESTS = (
    ("tests/inference/test_executable.py", "tests/inference/test_program.py", "tests/model"),
    ("tests/pins", "-k", "sardina_austral or MTT0621"),
)
VERSIONS = "import platform, jax; print(f'Python {platform.python_version()}, JAX {jax.__version__}')"


def installed(name: str, python: str, *requirements: str) -> Path:
    """The Python of a new environment that has the checkout."""
    home = ROOT / ".versions" / name
    own = home / ("Scripts" if os.name == "nt" else "bin") / "python"
    subprocess.run([python, "-m", "venv", "--clear", home], check=True)
    wanted = [ROOT, "pytest", "hypothesis", *requirements]
    subprocess.run([own, "-I", "-m", "pip", "install", "--quiet", "--only-binary", ":all:", *wanted], check=True)
    return own


def run_twice(python: Path, scratch: Path) -> list[float]:
    """The objectives of two whole runs, of which only the first may compile."""
    for folder in ("configs", "inputs"):
        shutil.copytree(ROOT / folder, scratch / folder)
    command = [python, "-I", "-m", "assess", "run", "configs/sardina_austral.yaml"]
    environment, objectives, stored = os.environ | {"ASSESS_CACHE_DIR": str(scratch / "cache")}, [], []
    for first in (True, False):
        subprocess.run(command, cwd=scratch, env=environment, stdout=subprocess.DEVNULL, check=True)
        facts = json.loads(next((scratch / "outputs").rglob("fit/manifest.json")).read_bytes())["facts"]
        objectives.append(facts["objective"])
        # A program that is compiled again replaces its file.
        stored.append({path: path.stat().st_ino for path in (scratch / "cache").rglob("programs/*")})
        if facts["compiled"] != first or not stored[0] or stored[-1] != stored[0]:
            raise SystemExit(f"With {python}, the first run must compile and store a program, and the second none.")
        shutil.rmtree(scratch / "outputs")
    return objectives


def tested(python: Path) -> tuple[bool, list[float]]:
    """Whether its tests passed, and the objectives of its fits."""
    versions = subprocess.check_output([python, "-I", "-c", VERSIONS], text=True).strip()
    print(versions, flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {"ASSESS_CACHE_DIR": str(Path(scratch) / "tests")}
        codes = [subprocess.call([python, "-m", "pytest", "-q", *each], cwd=ROOT, env=environment) for each in TESTS]
        objectives = run_twice(python, Path(scratch))
    print(f"{versions}: the second run compiled nothing. Objectives:", *objectives, flush=True)
    return not any(codes), objectives


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--oldest", required=True, help="the oldest Python")
    parser.add_argument("--newest", required=True, help="the newest Python")
    arguments = parser.parse_args()
    for python in (arguments.oldest, arguments.newest):
        if not shutil.which(python):
            parser.error(f"there is no {python}")
    (oldest_jax,) = re.findall(r'"jax>=([\d.]+)"', (ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    ends = {
        "oldest": tested(installed("oldest", arguments.oldest, f"jax=={oldest_jax}")),
        "newest": tested(installed("newest", arguments.newest)),
    }
    if failed := [name for name, (passed, _) in ends.items() if not passed]:
        raise SystemExit(f"Tests failed with the {' and the '.join(failed)} versions.")
    objectives = [each for _, found in ends.values() for each in found]
    if not all(abs(each - objectives[0]) < SAME_OBJECTIVE for each in objectives):
        raise SystemExit("The fits differ.")


if __name__ == "__main__":
    main()
