"""The package as a user gets it: in a new environment, away from the checkout."""

import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_clean_install_runs_an_example(source, tmp_path):
    def run(*command, status=0):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    requirement = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
        (requirement,) = tmp_path.glob("dist/*.whl")
    venv.create(tmp_path / "env", with_pip=True)
    run("env/bin/pip", "install", "-c", ROOT / "constraints.txt", requirement)
    assert list(tmp_path.glob("env/lib/*/site-packages/snapspring/py.typed"))
    run("env/bin/snapspring", "example", "ramp")
    assert "1.03485" in run("env/bin/snapspring", "run", "ramp.toml", "-o", "out")
    assert (tmp_path / "out" / "overview.png").stat().st_size > 10_000
    assert "[sbml]" in run("env/bin/snapspring", "export", "ramp.toml", "-o", "x.xml", status=2)
