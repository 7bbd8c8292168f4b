import argparse
import json
import logging
import signal
import socket
import sys
from urllib.parse import urlsplit

import pytest

from ems.cli import main, parse_arguments
from ems.cli.logs import JsonLines, TextLines, start_logging
from ems.examples import write_example
from tests.cli.processes import running

FILES = ("plant.yaml", "modbus.yaml")


@pytest.fixture
def site(tmp_path, monkeypatch, free_port):
    write_example("food-plant", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MODBUS_PORT", str(free_port()))
    return tmp_path


@pytest.mark.slow
def test_every_line_is_json_whoever_logs_it(site):
    settings = {"EMS_LOG_FORMAT": "json", "EMS_DATABASE": "sqlite:///chosen.sqlite"}
    with running("run", *FILES, "--port", 0, "--log-level", "debug", cwd=site, **settings) as service:
        url = service.printed(r'http://127\.0\.0\.1:\d+(?=")')
        service.answer(f"{url}/healthz")
        with socket.create_connection(("127.0.0.1", urlsplit(url).port)) as client:
            client.sendall(b"not HTTP\r\n\r\n")
            service.printed("Invalid HTTP request")
        assert service.stop() == 0
        entries = [json.loads(line) for line in service.stderr.splitlines()]
    assert {"ems", "uvicorn", "alembic"} <= {entry["logger"].partition(".")[0] for entry in entries}
    assert {"time", "level", "logger", "message"} == set(entries[-1])
    assert (site / "chosen.sqlite").exists()


@pytest.mark.slow
def test_a_level_hides_what_is_below_it(site):
    with running("twin", *FILES, cwd=site, EMS_LOG_LEVEL="WARNING") as twin:
        twin.until(lambda: main(["check", *FILES, "--connect"]) == 0)
        assert twin.stop(signal.SIGINT) == 0
        assert twin.stderr == ""


def test_a_refusal_is_json_too(site, capsys):
    assert main(["twin", "plant.yaml", "--log-format", "json"]) == 2
    assert "the files map no PLC" in json.loads(capsys.readouterr().err)["message"]


def test_a_crash_is_json_too_and_shows_no_password(monkeypatch, capsys):
    def crash(args):
        raise RuntimeError(args.database)

    monkeypatch.setattr("ems.cli.commands.run.execute", crash)
    assert main(["run", *FILES, "--log-format", "json", "--database", "postgresql://u:hunter2@localhost/d"]) == 1
    assert "RuntimeError: postgresql://u:***@localhost/d" in json.loads(capsys.readouterr().err)["message"]


@pytest.mark.parametrize("command", [["demo"], ["twin", "a.yaml"], ["run", "a.yaml"]])
def test_an_option_beats_the_environment_and_both_are_checked(command, monkeypatch, capsys):
    monkeypatch.setenv("EMS_LOG_LEVEL", "loud")
    assert parse_arguments([*command, "--log-level", "error"]).log_level == "error"
    with pytest.raises(SystemExit, match="2"):
        main(command)
    assert "'loud', here or in EMS_LOG_LEVEL, is not one of" in capsys.readouterr().err


@pytest.mark.parametrize("lines", [TextLines, JsonLines])
@pytest.mark.parametrize(
    ("database", "leak"),
    [
        ("postgresql://u:hunter2@db/d", "postgresql://u:hunter2@db/d"),
        ("postgresql://u:hunter2%2Fx@db/d", "hunter2/x"),
        ("postgresql://u:x@hunter2@db/d", "cannot resolve 'hunter2@db'"),
        ('postgresql://u:hunter2"\\ü@db/d', 'hunter2"\\ü'),
        ("postgresql://u@db/d?password=hunter2&sslmode=require", "password=hunter2"),
        ("postgresql://u@db/d", "from the environment"),
    ],
)
def test_no_password_is_in_a_message_or_a_traceback(lines, database, leak, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", "from the environment")
    try:
        raise OSError(leak)
    except OSError:
        record = logging.makeLogRecord({"msg": "failed: %s", "args": (leak,), "exc_info": sys.exc_info()})
    line = lines(database).format(record)
    assert "hunter2" not in line
    assert "from the environment" not in line
    assert line.count("***") == 2


def test_certificate_warnings_are_logged_while_link_errors_are_left_to_the_alarms(monkeypatch):
    monkeypatch.setattr(logging, "captureWarnings", lambda capture: None)
    start_logging(argparse.Namespace(log_level="info", log_format="text"))
    assert logging.getLogger("gateway.opcua.certificates").isEnabledFor(logging.WARNING)
    assert not logging.getLogger("gateway.channel").isEnabledFor(logging.WARNING)
