"""An example plant behind two simulated PLCs, and the real service in control of it through sockets."""

import asyncio
import socket
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

import yaml

from ems.api.access.policy import AccessOptions
from ems.api.server import serve
from ems.api.tokens import AccessRole, TokenFile
from ems.assets.capabilities import Unit
from ems.cli.stopping import until_first
from ems.core.times import DAY, local_text
from ems.examples import DEFAULT_EXAMPLE, SITE_FILE, today, write_example
from ems.simulation.plc.mapping import LOOPBACK, free_ports, simulated_overlay
from ems.simulation.plc.serving import ServedPlant
from ems.site.loader import Configuration, load
from ems.site.sections.wiring import endpoint
from ems.site.site import Site

ROUND = 60 * DAY
"""After this the demo goes on with new data and an empty database, so that neither runs out nor grows for ever."""
FIRST_MINUTE = time(4, 30)
"""Shortly before the day's first batch."""
REPORT_SECONDS = 10.0
MOST_SHOWN = 2
"""Of units, and of stores, in a line of the report."""
_LINKS = {
    "Dashboard": "/",
    "The API, to try out": "/docs",
    "Status": "/api/v1/status",
    "The plan for the day": "/api/v1/schedules/hlc",
    "The next minutes": "/api/v1/schedules/llc",
}


class Demonstration:
    def __init__(
        self, host: str, port: int, speed: float, allowed_hosts: Sequence[str] = (), example: str = DEFAULT_EXAMPLE
    ) -> None:
        self._host, self._port, self._speed = host, port, speed
        self._allowed_hosts, self._example = allowed_hosts, example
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
        configuration = _example_on_free_ports(self._example, folder, day)
        site = configuration.site
        start = _start(site, day)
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
        site = configuration.site
        links = _LINKS | {"History": f"/api/v1/history?signal={_watched(site)[-1]}"}
        lines = [
            f"Tandem EMS demo: {url}",
            f"The example {self._example}, simulated with generated data at up to {self._speed:g} times real time.",
            *(f"  {'PLC ' + name:<21} {endpoint(plc)}" for name, plc in configuration.wiring.plcs.items()),
            *(f"  {label:<21} {url}{path}" for label, path in links.items()),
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


def _start(site: Site, day: date) -> int:
    return int(datetime.combine(day, FIRST_MINUTE, site.zone).timestamp())


def _example_on_free_ports(name: str, folder: Path, day: date) -> Configuration:
    write_example(name, folder, day)
    files = [folder / SITE_FILE, folder / "simulated.yaml"]
    if name == DEFAULT_EXAMPLE:
        modbus, opcua = free_ports(2)
        return load(files, [f"plcs.boiler_house.port={modbus}", f"plcs.kitchen.url=opc.tcp://{LOOPBACK}:{opcua}"])
    site = load(files[:1]).site
    overlay = simulated_overlay(site, _start(site, day))
    if site.control.llc is None:
        # An hour a cycle would leave the dashboard still for most of the time.
        overlay["control"]["llc"] = {"horizon": "1 h"}
    files[1].write_text(yaml.safe_dump(overlay), encoding="utf-8")
    return load(files)


def _watched(site: Site) -> list[str]:
    """A few signals that show the plant at work."""
    units = [f"{name}.output" for name in site.of_type(Unit)]
    stores = [f"{name}.{store.gauge.signal}" for name, store in site.stores.items()]
    shown = units[:MOST_SHOWN] + stores[:MOST_SHOWN]
    return shown or [name for name, each in site.signals.items() if each.measured][:1]


def _worded(site: Site, signal: str, value: float) -> str:
    name, _, key = signal.partition(".")
    usual = f"{value:3.0f} {site.signals[signal].unit}"
    number = {"temperature": f"{value:4.1f} °C", "soc": f"{100 * value:3.0f} %"}.get(key, usual)
    return f"{name.replace('_', ' ')} {number}"


async def _report(site: Site, served: ServedPlant) -> None:
    plant, reported, watched = served.plant, served.start, _watched(site)
    while True:
        await asyncio.sleep(1.0 if reported == served.start else REPORT_SECONDS)
        if plant.time != reported:
            reported, now = plant.time, plant.readings() | plant.computed()
            prices = [now[f"{name}.price"] for name in site.grids]
            cooking = ", ".join(name for name in site.consumers if now[f"{name}.active"]) or "no batch"
            parts = [
                local_text(plant.time, site.zone),
                *(f"{price * 1000:4.0f} {site.currency}/MWh" for price in prices[:1]),
                *(_worded(site, signal, now[signal]) for signal in watched),
                f"bill {plant.tally.cost:.2f} {site.currency}",
                *([cooking] if site.consumers else []),
            ]
            print("  ".join(parts), flush=True)
