"""What can be shown of the deployment files without a container engine or a running systemd."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from ems.cli import parse_arguments

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[2]
DOCKERFILE = (ROOT / "deploy" / "Dockerfile").read_text()
UNIT = (ROOT / "deploy" / "tandem-ems.service").read_text()
POSTGRES = ("-f", "docker-compose.postgres.yml", "--profile", "postgres")
PLC = ("-f", "docker-compose.plc.yml")
SETTINGS = {"POSTGRES_PASSWORD": "p@ss/word", "EMS_SITE": "/srv/site", "PLC_HOST": "plc.example"}


@pytest.fixture
def compose(program, tmp_path):
    no_dot_env = tmp_path / "empty"
    no_dot_env.touch()

    def config(*options, settings=SETTINGS):
        command = [program("docker-compose"), "--env-file", no_dot_env, "-f", "docker-compose.yml", *options, "config"]
        environment = {"PATH": os.environ["PATH"]} | settings
        return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False)

    return config


def services_of(result):
    assert (result.returncode, result.stderr) == (0, "")
    return yaml.safe_load(result.stdout)["services"]


def test_the_compose_commands_and_health_checks_work_as_processes_on_loopback(tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, ROOT / "deploy" / "rehearse.py", ROOT / "docker-compose.yml"]
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "ems is in control" in result.stdout
    assert (tmp_path / "ems.sqlite").exists()


@pytest.mark.parametrize("options", [(), ("--profile", "postgres"), POSTGRES, PLC, (*PLC, *POSTGRES)], ids=" ".join)
def test_every_compose_setup_is_valid_and_confined(compose, options):
    services = services_of(compose(*options, settings=SETTINGS if "-f" in options else {}))
    for name, service in services.items():
        assert (service["read_only"], service["cap_drop"]) == (True, ["ALL"])
        assert name == "site" or (service["restart"] == "unless-stopped" and service["healthcheck"]["test"])
    assert [port for service in services.values() for port in service.get("ports", ())] == ["127.0.0.1:8000:8000/tcp"]


def test_a_real_plc_gets_no_twin_no_forced_auto_mode_and_a_history_of_its_own(compose):
    services = services_of(compose(*PLC))
    ems = services["ems"]
    assert services["twin"]["profiles"]
    assert "twin" not in ems["depends_on"]
    assert parse_arguments(ems["command"]).settings == []
    assert sorted(ems["volumes"]) == ["/srv/site:/site:ro", "plant-data:/data:rw"]
    assert (ems["environment"]["PLC_HOST"], ems["environment"]["MODBUS_PORT"]) == ("plc.example", "502")


def test_the_database_password_comes_from_the_environment_and_is_in_no_url(compose):
    services = services_of(compose(*POSTGRES))
    client, server = services["ems"]["environment"], services["postgres"]["environment"]
    assert client["PGPASSWORD"] == server["POSTGRES_PASSWORD"] == SETTINGS["POSTGRES_PASSWORD"]
    assert client["EMS_DATABASE"] == "postgresql://{0}@postgres/{0}".format(server["POSTGRES_USER"])
    assert "set POSTGRES_PASSWORD" in compose(*POSTGRES, settings={}).stderr


def test_the_image_runs_unprivileged_in_the_volume():
    last_stage = DOCKERFILE.rpartition("FROM ")[2]
    volumes = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["ems"]["volumes"]
    assert re.search(r"^USER [1-9]", last_stage, re.MULTILINE)
    assert volumes == ["data:" + re.search(r"WORKDIR (\S+)", last_stage)[1]]


def test_the_build_is_sent_exactly_what_it_copies():
    copied = {name for line in re.findall(r"^COPY ([^-].*)", DOCKERFILE, re.MULTILINE) for name in line.split()[:-1]}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))


def test_the_systemd_unit_names_a_command_that_exists():
    files = re.search(r'EMS_FILES=(/.*)"', UNIT)[1]
    _, *arguments = re.search(r"ExecStart=(.*)", UNIT)[1].replace("$EMS_FILES", files).split()
    args = parse_arguments(arguments)
    assert ([file.name for file in args.files], args.host) == (["plant.yaml", "modbus.yaml"], "127.0.0.1")
