"""The wheel holds all that the commands need, and works far from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.cli.processes import running

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[1]


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copy_the_image_context(target):
    """Only what Docker would be sent, so that this also proves that list complete."""
    target.mkdir()
    for line in (ROOT / ".dockerignore").read_text().splitlines():
        if line.startswith("!") and (ROOT / line[1:]).is_dir():
            shutil.copytree(ROOT / line[1:], target / line[1:], ignore=shutil.ignore_patterns("__pycache__"))
        elif line.startswith("!"):
            shutil.copy(ROOT / line[1:], target)


def test_init_check_and_demo_run_from_an_installed_wheel(tmp_path):
    source, venv = tmp_path / "source", tmp_path / "venv"
    python, ems = venv / "bin" / "python", venv / "bin" / "ems"
    copy_the_image_context(source)
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source, cwd=tmp_path)
    shutil.rmtree(source)
    run(sys.executable, "-m", "venv", "--without-pip", venv, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel, cwd=tmp_path)
    # This lends the dependencies. Python reads no .pth file in a folder added so, which leaves the checkout out.
    (packages,) = venv.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    found = run(python, "-c", "import ems, gateway; print(ems.__file__); print(gateway.__file__)", cwd=tmp_path)
    assert all(Path(line).is_relative_to(venv) for line in found.splitlines())

    run(ems, "init", "site", cwd=tmp_path)
    assert run(ems, "check", "site/plant.yaml", "site/opcua.yaml", cwd=tmp_path).startswith("OK")
    with running("demo", "--port", 0, command=[ems], cwd=tmp_path) as demo:
        assert demo.answer(f"{demo.url()}/api/v1/schedules/hlc")["time"]
        assert demo.stop() == 0
        assert not demo.stderr
