"""What can be shown of the deployment files without a container engine or systemd."""

import os
import re
import subprocess
import sys
from pathlib import Path

import yaml

from ems.cli import _parser
from tests.cli.processes import running

ROOT = Path(__file__).resolve().parents[1]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "deploy" / "Dockerfile").read_text()


def test_the_compose_commands_work_as_processes_on_loopback(tmp_path, free_port):
    first = [*SERVICES["site"]["entrypoint"], *SERVICES["site"]["command"]]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for _ in range(2):
        assert subprocess.run(first, cwd=tmp_path, env=environment, check=False).returncode == 0
    assert SERVICES["twin"]["environment"] == SERVICES["ems"]["environment"] == {"PLC_HOST": "twin"}
    loopback = {"PLC_HOST": "127.0.0.1", "MODBUS_PORT": free_port()}
    command = [{"0.0.0.0": "127.0.0.1", "8000": "0"}.get(word, word) for word in SERVICES["ems"]["command"]]
    with running(*SERVICES["twin"]["command"], cwd=tmp_path, **loopback) as twin:
        twin.printed("listens on")
        with running(*command, cwd=tmp_path, **loopback) as service:
            assert service.answer(f"{service.url()}/api/v1/status")["mode"] == "auto"
            assert service.answer(f"{service.url()}/api/v1/schedules/hlc")["time"]
            assert service.stop() == 0
        assert twin.stop() == 0
    assert (tmp_path / "ems.sqlite").exists()


def test_only_the_api_is_published_and_only_on_loopback():
    published = [port for service in SERVICES.values() for port in service.get("ports", ())]
    assert published == ["127.0.0.1:${EMS_PORT:-8000}:8000"]


def test_the_image_runs_unprivileged_in_the_volume():
    last_stage = DOCKERFILE.rpartition("FROM ")[2]
    assert re.search(r"^USER [1-9]", last_stage, re.MULTILINE)
    assert SERVICES["ems"]["volumes"] == ["data:" + re.search(r"WORKDIR (\S+)", last_stage)[1]]


def test_the_build_is_sent_exactly_what_it_copies():
    copied = {name for line in re.findall(r"^COPY ([^-].*)", DOCKERFILE, re.MULTILINE) for name in line.split()[:-1]}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))


def test_the_systemd_unit_names_a_command_that_exists():
    unit = (ROOT / "deploy" / "tandem-ems.service").read_text()
    files = re.search(r'EMS_FILES=(/.*)"', unit)[1]
    _, *arguments = re.search(r"ExecStart=(.*)", unit)[1].replace("$EMS_FILES", files).split()
    args = _parser().parse_args(arguments)
    assert ([file.name for file in args.files], args.host) == (["plant.yaml", "modbus.yaml"], "127.0.0.1")
