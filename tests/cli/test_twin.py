import json
import signal
import socket

import pytest

from ems.cli import main
from tests.cli.processes import PATIENCE, running

pytestmark = pytest.mark.slow

FILES = ("plant.yaml", "simulated.yaml")


def test_the_service_drives_it_to_the_end_of_its_duration(example):
    with (
        running("twin", *FILES, "--from", "2024-03-14T05:00", "--duration", "2 h", "--json", cwd=example) as twin,
        running("run", *FILES, "--port", 0, cwd=example),
    ):
        assert twin.process.wait(PATIENCE) == 0
        figures = json.loads(twin.stdout)
    assert (figures["to"], figures["batches"], figures["batches_affected"]) == ("2024-03-14T06:00:00Z", 1, 0)


def test_it_starts_at_midnight_before_the_first_batch_and_gives_figures_on_ctrl_c(example, ports):
    with running("twin", *FILES, "--json", cwd=example) as twin:
        twin.printed("The plant starts at 2024-03-07 00:00")
        assert twin.stop(signal.SIGINT) == 0
        assert json.loads(twin.stdout)["cost"] == 0
        assert f"opc.tcp://127.0.0.1:{ports['OPCUA_PORT']}" in twin.stderr
        assert len(twin.stderr.splitlines()) == 3


@pytest.mark.usefixtures("example")
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["plant.yaml"], "the files map no PLC"),
        (["plant.yaml", "modbus.yaml", "--speed", "60"], "--speed: on the wall clock the twin runs in real time"),
        # An address reserved for documentation: binding it fails, and sends nothing.
        ([*FILES, "--set", "plcs.boiler_house.host=192.0.2.1"], "needs an address of this machine"),
    ],
)
def test_what_cannot_be_served(capsys, arguments, cause):
    assert main(["twin", *arguments]) == 2
    assert cause in capsys.readouterr().err


def test_a_taken_port_is_named_and_the_other_is_released(example, ports, capsys):
    with socket.create_server(("127.0.0.1", ports["OPCUA_PORT"])):
        assert main(["twin", *FILES]) == 2
    assert capsys.readouterr().err.startswith("plcs.kitchen: cannot serve a simulated PLC on 127.0.0.1")
    socket.create_server(("127.0.0.1", ports["MODBUS_PORT"])).close()


@pytest.mark.parametrize("speed", ["0", "-1", "nan", "fast"])
def test_a_speed_must_be_a_number_above_zero(capsys, speed):
    with pytest.raises(SystemExit, match="2"):
        main(["twin", *FILES, f"--speed={speed}"])
    assert "is not a number above 0" in capsys.readouterr().err
