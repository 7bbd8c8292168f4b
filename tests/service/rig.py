"""The real service in this process, beside a PLC that a test drives by hand."""

import asyncio
import inspect
import secrets
from contextlib import asynccontextmanager
from unittest.mock import patch

import httpx
import yaml

from ems.api.access.policy import AccessOptions
from ems.api.app import create_app
from ems.api.server import serve
from ems.api.tokens import AccessRole, TokenFile
from ems.simulation.plc.servers import make_server
from ems.site.loader import load
from tests.ports import unused_port

START = 1_704_067_200
"""2024-01-01T00:00Z, which is 01:00 at the site."""
PATIENCE = 90

SITE = """
site: {name: Kitchen, timezone: Europe/Vienna}
control: {mode: auto, clock: plc, hlc: {horizon: 2 h}, llc: {horizon: 30 min}}
buses: {power: electricity, heat: heat}
assets:
  grid: {type: grid, bus: power, price: 0.1 EUR/kWh}
  pump: {type: heat_pump, input: power, output: heat, max_output: 400 kW, cop: 4}
  tank: {type: thermal_storage, bus: heat, volume: 10 m^3, min_temperature: 0 degC, max_temperature: 100 degC}
  cooker: {type: batch_consumer, bus: heat, storage: tank, approach: 5 K}
production:
  schedule: batches.csv
  recipes:
    soup: {start_temperature: 10 degC, end_temperature: 50 degC, heat_capacity: 2 kWh/K, time_constant: 10 min}
"""
TAGS = {
    "pump.output": {"input": 0, "type": "float32", "unit": "kW"},
    "tank.temperature": [{"input": address, "type": "float32", "unit": "degC"} for address in (2, 4)],
    "cooker.heat_flow": {"input": 6, "type": "float32", "unit": "kW"},
    "cooker.active": {"discrete": 0},
    "clock.time": {"input": 8, "type": "uint32"},
    "pump.setpoint": {"holding": 0, "type": "float32", "unit": "kW"},
    "heartbeat": {"holding": 2, "type": "uint16"},
    "clock.done": {"holding": 3, "type": "uint32"},
}
WRITTEN = ("pump.setpoint", "heartbeat", "clock.done")
SCHEDULE = "id,consumer,recipe,start\nS1,cooker,soup,2024-01-01T00:10Z\nS2,cooker,soup,2024-01-01T05:00Z\n"
UNTOUCHED = -1.0


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while True:
            answer = condition()
            if answer := (await answer if inspect.isawaitable(answer) else answer):
                return answer
            await asyncio.sleep(0.005)


class Rig:
    def __init__(self, folder, *settings, tags=None, writable=WRITTEN):
        plc = {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": unused_port(), "tags": TAGS | (tags or {})}
        # The PLC shares the test's event loop, so whatever holds that up would count as its silence.
        plc["timeout"] = "20 s"
        self.file, self.schedule = folder / "site.yaml", folder / "batches.csv"
        self.file.write_text(SITE + yaml.safe_dump({"plcs": {"main": plc}}))
        self.schedule.write_text(SCHEDULE)
        self.configuration = load([self.file], settings)
        self.database = f"sqlite:///{folder / 'ems.sqlite'}"
        self.plc = make_server(self.configuration.wiring.plcs["main"], writable)
        self.tokens = TokenFile(folder / f"tokens-{secrets.token_hex(4)}.json")
        self.token = self.tokens.create("tester", AccessRole.OPERATOR)
        """`http` sends it. Reading is open, as in the demo."""
        self.access = AccessOptions(self.tokens.path, open_reading=True)
        self.frames = []
        self.service = self.http = None

    async def __aenter__(self):
        await self.show({"tank.temperature": [50, 50], "pump.setpoint": UNTOUCHED})
        await self.plc.start()
        return self

    async def __aexit__(self, *exception):
        await self.plc.stop()

    @asynccontextmanager
    async def running(self, before_first_cycle=lambda service: None):
        stop, url = asyncio.Event(), asyncio.get_running_loop().create_future()

        def listen_in(service, policy):
            self.service, cycle = service, service.control.cycle
            service.control.cycle = lambda frame, *rest: self.frames.append(frame) or cycle(frame, *rest)
            before_first_cycle(service)
            self.app = create_app(service, policy)
            return self.app

        options = {"host": "127.0.0.1", "port": 0, "database": self.database, "stop": stop, "access": self.access}
        with patch("ems.api.server.create_app", listen_in):
            task = asyncio.create_task(serve(self.configuration, **options, started=url.set_result))
            await asyncio.wait([task, url], return_when=asyncio.FIRST_COMPLETED)
        self.task = task
        try:
            async with httpx.AsyncClient(base_url=url.result(), trust_env=False, timeout=PATIENCE) as self.http:
                self.http.headers["Authorization"] = f"Bearer {self.token}"
                yield self
        finally:
            stop.set()
            await asyncio.wait_for(task, PATIENCE)

    async def show(self, values):
        await self.plc.publish({name: each if isinstance(each, list) else [each] for name, each in values.items()})

    async def held(self, name):
        return (await self.plc.fetch([name]))[name][0]

    async def until_held(self, name, value):
        async def is_held():
            return await self.held(name) == value

        await until(is_held)

    async def tick(self, seconds, values=None):
        """Shows the values at this many seconds after the start, and waits for the cycle."""
        await self.show(values or {})
        await self.show({"clock.time": START + seconds})
        await self.until_held("clock.done", START + seconds)
        # On a busy machine, clock.done does not wait for the store.
        await until(lambda: not self.service.recorder.backlog or "store" in self.kinds)

    @property
    def kinds(self):
        """Of the active alarms."""
        return {alarm.kind for alarm in self.service.board.active}

    async def get(self, route, **parameters):
        reply = await self.http.get(f"/api/v1/{route}", params=parameters or None)
        assert reply.status_code == 200, reply.text
        return reply.json()

    async def alarms(self):
        return {(alarm["kind"], alarm["subject"]) for alarm in await self.get("alarms", active=True)}

    async def until_alarm(self, kind, subject, active=True):
        async def is_so():
            return ((kind, subject) in await self.alarms()) == active

        await until(is_so)


@asynccontextmanager
async def running(folder, *settings, **options):
    async with Rig(folder, *settings, **options) as rig, rig.running():
        yield rig
