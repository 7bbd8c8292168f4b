"""The example plant behind two simulated PLCs, and the real service in control of it through sockets."""

import asyncio
import socket
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import date, datetime, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from ems.api.access.policy import AccessOptions
from ems.api.access.tokens import AccessRole, TokenFile
from ems.api.server import serve
from ems.cli.stopping import until_first
from ems.examples import DEFAULT_EXAMPLE, SITE_FILE, today, write_example
from ems.site.loader import Configuration, load
from ems.site.site import Site
from ems.site.wiring import endpoint
from ems.times import DAY, local_text
from ems.twin.serving import ServedPlant

ROUND = 60 * DAY
"""After this the demo goes on with new data and an empty database, so that neither runs out nor grows for ever."""
FIRST_MINUTE = time(4, 30)
"""Shortly before the day's first batch."""
REPORT_SECONDS = 10.0
_LOOPBACK = "127.0.0.1"
_LINKS = {
    "Dashboard": "/",
    "The API, to try out": "/docs",
    "Status": "/api/v1/status",
    "The plan for the day": "/api/v1/schedules/hlc",
    "The next 90 minutes": "/api/v1/schedules/llc",
    "History": "/api/v1/history?signal=tank.temperature",
}


class Demonstration:
    def __init__(self, host: str, port: int, speed: float, allowed_hosts: Sequence[str] = ()) -> None:
        self._host, self._port, self._speed = host, port, speed
        self._allowed_hosts = allowed_hosts
        self._introduced, self._secret = False, ""

    async def run(self, stop: asyncio.Event) -> None:
        day = today()
        with TemporaryDirectory(prefix="ems-demo-") as home:
            tokens = TokenFile(Path(home) / "tokens.json")
            self._secret = tokens.create("demo", AccessRole.OPERATOR)
            access = AccessOptions(tokens.path, self._allowed_hosts, open_reading=True)
            while not stop.is_set():
                with TemporaryDirectory(dir=home) as folder:
                    await self._run_round(Path(folder), day, access, stop)
                day += timedelta(seconds=ROUND)

    async def _run_round(self, folder: Path, day: date, access: AccessOptions, stop: asyncio.Event) -> None:
        configuration = _example_on_free_ports(folder, day)
        site = configuration.site
        start = int(datetime.combine(day, FIRST_MINUTE, site.zone).timestamp())
        over = asyncio.Event()

        async def run_plant(served: ServedPlant) -> None:
            try:
                await until_first(served.run(), _report(site, served), stop.wait())
            finally:
                over.set()

        # The service stops first, and so never sees its PLCs go.
        async with ServedPlant(configuration, start, duration=ROUND, speed=self._speed) as served:
            plant = asyncio.create_task(run_plant(served))
            try:
                await serve(
                    configuration,
                    host=self._host,
                    port=self._port,
                    database=f"sqlite:///{folder / 'ems.sqlite'}",
                    stop=over,
                    access=access,
                    started=lambda url: self._introduce(url, configuration),
                )
            except BaseException:
                plant.cancel()
                raise
            await plant

    def _introduce(self, url: str, configuration: Configuration) -> None:
        if self._introduced:
            print("The demo goes on with new data and an empty history.", flush=True)
            return
        self._introduced, self._port = True, urlsplit(url).port or self._port
        lines = [
            f"Tandem EMS demo: {url}",
            f"A simulated food plant with generated prices and batches, at up to {self._speed:g} times real time.",
            *(f"  {'PLC ' + name:<21} {endpoint(plc)}" for name, plc in configuration.wiring.plcs.items()),
            *(f"  {label:<21} {url}{path}" for label, path in _LINKS.items()),
            f"Operator token, for changes: {self._secret}",
            "Ctrl-C stops it. For a site of your own: ems init DIR",
        ]
        print("\n".join(lines), flush=True)


def usable_port(host: str, wanted: int) -> int:
    """The wanted port, or else 0 for any."""
    try:
        family, _, _, _, address = socket.getaddrinfo(host, wanted, type=socket.SOCK_STREAM)[0]
        socket.create_server(address, family=family).close()
    except (OSError, UnicodeError):
        return 0
    return wanted


def _example_on_free_ports(folder: Path, day: date) -> Configuration:
    write_example(DEFAULT_EXAMPLE, folder, day)
    with ExitStack() as stack:
        modbus, opcua = (stack.enter_context(socket.create_server((_LOOPBACK, 0))).getsockname()[1] for _ in range(2))
    settings = [f"plcs.boiler_house.port={modbus}", f"plcs.kitchen.url=opc.tcp://{_LOOPBACK}:{opcua}"]
    return load([folder / SITE_FILE, folder / "simulated.yaml"], settings)


async def _report(site: Site, served: ServedPlant) -> None:
    plant, reported = served.plant, served.start
    while True:
        await asyncio.sleep(1.0 if reported == served.start else REPORT_SECONDS)
        if plant.time != reported:
            reported, now = plant.time, plant.readings() | plant.computed()
            cooking = ", ".join(name for name in site.consumers if now[f"{name}.active"]) or "no batch"
            print(
                f"{local_text(plant.time, site.zone)}  {now['grid.price'] * 1000:4.0f} {site.currency}/MWh  "
                f"heat pump {now['heat_pump.output']:3.0f} kW  tank {now['tank.temperature']:4.1f} °C  "
                f"bill {plant.tally.cost:.2f} {site.currency}  {cooking}",
                flush=True,
            )
