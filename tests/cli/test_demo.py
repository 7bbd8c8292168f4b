import asyncio
import re
import signal
import socket

import httpx
import pytest

from ems.cli import demonstration, main
from ems.cli.demonstration import Demonstration, usable_port
from ems.core.times import MINUTE
from tests.cli.processes import PATIENCE, running

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_it_plans_reports_and_leaves_nothing_behind(tmp_path, number):
    with running("demo", "--port", 0, "--speed", 600, cwd=tmp_path, TMPDIR=tmp_path) as demo:
        plan = demo.answer(f"{demo.url()}/api/v1/schedules/hlc")
        assert len(plan["time"]) == len(plan["values"]["tank.soc_min"]) >= 96
        demo.printed(r"tank \d+\.\d °C")
        for link in re.findall(r"http\S+/api/\S+", demo.stdout):
            assert demo.answer(link)
        url, token = re.search(r"demo: (\S+).*changes: (\S+)", demo.stdout, re.DOTALL).groups()
        headers = {"Authorization": f"Bearer {token}"}
        access = httpx.get(f"{url}/api/v1/access", headers=headers, trust_env=False, timeout=PATIENCE)
        assert access.json() == {"role": "operator", "name": "demo", "reading_open": True}
        assert "modbus-tcp://127.0.0.1" in demo.stdout
        assert "opc.tcp://127.0.0.1" in demo.stdout
        assert demo.stop(number) == 0
        assert not demo.stderr
        assert not demo.has_left_processes()
    assert not list(tmp_path.iterdir())


def test_ctrl_c_while_it_starts(tmp_path):
    with running("demo", "--port", 0, cwd=tmp_path, TMPDIR=tmp_path) as demo:
        demo.until(lambda: list(tmp_path.glob("ems-demo-*")))
        assert demo.stop(signal.SIGINT) == 0
        assert not demo.stderr
        assert not demo.has_left_processes()
    assert not list(tmp_path.iterdir())


def test_a_taken_port_is_given_up_only_if_it_was_not_asked_for(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
        assert usable_port("127.0.0.1", port) == 0
        with running("demo", "--port", port, cwd=tmp_path, TMPDIR=tmp_path) as demo:
            assert demo.process.wait(PATIENCE) == 2
            assert re.fullmatch(r"cannot listen on \S+ the port is in use\. .*\n", demo.stderr)
    assert usable_port("127.0.0.1", port) == port
    assert not list(tmp_path.iterdir())


async def test_it_goes_on_when_its_data_have_run_out(monkeypatch, capsys):
    monkeypatch.setattr(demonstration, "ROUND", 2 * MINUTE)
    stop, printed = asyncio.Event(), ""
    demo = asyncio.create_task(Demonstration("127.0.0.1", 0, 1e6).run(stop))
    async with asyncio.timeout(PATIENCE):
        while "goes on with new data" not in printed and not demo.done():
            await asyncio.sleep(0.1)
            printed += capsys.readouterr().out
        stop.set()
        await demo
    assert printed.count("Tandem EMS demo:") == printed.count("goes on with new data") == 1


def test_another_example_is_wired_to_both_protocols(tmp_path):
    with running("demo", "--example", "dairy", "--port", 0, "--speed", 600, cwd=tmp_path, TMPDIR=tmp_path) as demo:
        demo.answer(f"{demo.url()}/api/v1/status", lambda status: status["in_control"])
        demo.printed(r"hot pump +\d+ kW .* warm store +\d+ %")
        assert demo.answer(demo.printed(r"http\S+/history\S+"))
        assert "opc.tcp://127.0.0.1" in demo.stdout
        assert (demo.stop(), demo.stderr) == (0, "")


def test_an_unknown_example_is_refused(capsys):
    assert main(["demo", "--example", "diary", "--port", "0"]) == 2
    assert "Did you mean 'dairy'?" in capsys.readouterr().err
