"""The API's speed over HTTP with a year of minute data for 50 signals on SQLite, and cycles under 50 readers."""

import argparse
import asyncio
import os
import socket
import sqlite3
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing, suppress
from itertools import cycle
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import perf_counter

import httpx
import numpy as np

from benchmarks.common import print_table
from benchmarks.recorded_year import END, START, fill, write_site
from ems.core.times import DAY, HOUR, MINUTE, utc_text
from ems.simulation.plc.servers import make_server
from ems.simulation.twin.plant import Plant
from ems.site.loader import Configuration, load

READERS = 50
FIVE = "tank.temperature,tank.soc,pump.output,pump.setpoint,grid.price"
YEAR = f"from={utc_text(START)}&to={utc_text(END)}"
_random = Random(0)


def _some_day() -> str:
    start = _random.randrange(START, END - DAY, HOUR)
    return f"from={utc_text(start)}&to={utc_text(start + DAY)}"


CASES: dict[str, tuple[Callable[[], str], int | None]] = {
    "The latest schedule": (lambda: "schedules/hlc", 50),
    "A past schedule": (lambda: f"schedules/llc?at={utc_text(_random.randrange(START, END))}", 50),
    "A day, 1 signal": (lambda: f"history?signal=tank.soc&{_some_day()}", 100),
    "A day, 5 signals": (lambda: f"history?signal={FIVE}&{_some_day()}", 100),
    "A day, 50 signals": (lambda: f"history?{_some_day()}", 100),
    "A year at 1 h, 1 signal": (lambda: f"history?signal=tank.soc&{YEAR}&step=1h", 500),
    "A year at 1 h, 5 signals": (lambda: f"history?signal={FIVE}&{YEAR}&step=1h", 500),
    "A year at 1 h, 50 signals, all 3 pages": (lambda: f"history?{YEAR}&step=1h&limit=4000", 500),
    "A year's KPIs": (lambda: f"kpis?{YEAR}", None),
}
"""Each with its target in ms."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", type=Path, metavar="FILE", help="filled if it does not exist, and kept")
    parser.add_argument("--requests", type=int, default=40, help="of each kind")
    parser.add_argument("--cycles", type=int, default=16, help="without readers, and again with them")
    args = parser.parse_args()
    with TemporaryDirectory() as name:
        folder = Path(name)
        site_file, database = write_site(folder, _free_port()), (args.database or folder / "year.sqlite").resolve()
        configuration = load([site_file])
        if not database.exists():
            began, draft = perf_counter(), database.with_name(f"{database.name}.{os.getpid()}")
            fill(draft, configuration.site)
            draft.rename(database)
            Path(f"{draft}.lock").unlink()
            print(f"Filled in {perf_counter() - began:.0f} s.")
        print(f"{len(configuration.site.signals)} signals, {database.stat().st_size / 1e6:,.0f} MB.\n")
        return 0 if asyncio.run(_measure(configuration, site_file, database, args.requests, args.cycles)) else 1


async def _measure(configuration: Configuration, site_file: Path, database: Path, requests: int, cycles: int) -> bool:
    [(last,)] = _query(database, "SELECT max(time) FROM cycles")
    site = configuration.site
    plant = Plant(site, int(last) + MINUTE, site.batches)
    plc = make_server(configuration.wiring.plcs["main"], ("pump.setpoint", "heartbeat", "clock.done"))
    mapped = configuration.wiring.plcs["main"].tags

    async def run_cycles(count: int) -> tuple[int, int]:
        first = plant.time
        for _ in range(count):
            await plc.publish({name: values for name, values in plant.sensors().items() if name in mapped})
            await plc.publish({"clock.time": [plant.time]})
            while (held := await plc.fetch(["clock.done", "pump.setpoint"]))["clock.done"][0] != plant.time:  # noqa: ASYNC110
                await asyncio.sleep(0.01)
            plant.advance({"pump.setpoint": held["pump.setpoint"][0] or 0.0}, MINUTE)
            await asyncio.sleep(0.2)
        return first, plant.time - 1

    await plc.start()
    try:
        async with _service(site_file, database) as http:
            await run_cycles(1)
            is_fast = await _time_requests(http, requests)
            spans = {0: await run_cycles(cycles)}
            answered: list[int] = []
            done = asyncio.Event()
            async with asyncio.TaskGroup() as group:
                for number in range(READERS):
                    group.create_task(_keep_reading(http, number, answered, done))
                spans[READERS] = await run_cycles(cycles)
                done.set()
    finally:
        await plc.stop()
    rows, late = [], 0
    for count, span in spans.items():
        ran = np.array(_query(database, "SELECT seconds, in_control FROM cycles WHERE time BETWEEN ? AND ?", *span))
        missed = cycles - int(((ran[:, 0] < site.control.cycle) & (ran[:, 1] == 1)).sum())
        rows.append([count, cycles, f"{1e3 * np.median(ran[:, 0]):.0f}", f"{1e3 * ran[:, 0].max():.0f}", missed])
        late += missed
    print_table(["Readers", "Cycles", "Median, ms", "Longest, ms", "Late or not in control"], rows)
    failed = sum(status != httpx.codes.OK for status in answered)
    print(f"The readers got {len(answered)} replies, of which {failed} were errors.")
    return is_fast and not late and not failed


async def _time_requests(http: httpx.AsyncClient, requests: int) -> bool:
    rows = []
    for name, (route, target) in CASES.items():
        times = []
        await http.get(f"/api/v1/{route()}")  # Warms up.
        for _ in range(requests):
            began, path = perf_counter(), f"/api/v1/{route()}"
            while path:
                path = (await http.get(path)).raise_for_status().links.get("next", {}).get("url", "")
            times.append(1e3 * (perf_counter() - began))
        median, p95 = np.percentile(times, [50, 95])
        rows.append([name, f"{median:.0f}", f"{p95:.0f}", target or "", "missed" if target and p95 >= target else ""])
    print_table(["Request", "Median, ms", "p95, ms", "Target, ms", ""], rows)
    return not any(row[-1] for row in rows)


async def _keep_reading(http: httpx.AsyncClient, number: int, answered: list[int], done: asyncio.Event) -> None:
    routes = [lambda: "status", lambda: "kpis", *(route for route, _ in CASES.values())]
    for route in cycle(routes[number % len(routes) :] + routes[: number % len(routes)]):
        if done.is_set():
            return
        answered.append((await http.get(f"/api/v1/{route()}")).status_code)


@asynccontextmanager
async def _service(site_file: Path, database: Path) -> AsyncIterator[httpx.AsyncClient]:
    port = _free_port()
    options = ["--port", str(port), "--database", f"sqlite:///{database}", "--log-level", "error"]
    command = [sys.executable, "-m", "ems", "run", str(site_file), *options]
    process = await asyncio.create_subprocess_exec(*command, cwd=site_file.parent)
    try:
        async with httpx.AsyncClient(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120) as http:
            while process.returncode is None:
                with suppress(httpx.TransportError):
                    await http.get("/healthz")
                    break
                await asyncio.sleep(0.2)
            else:
                sys.exit("The service has ended.")
            yield http
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        await process.wait()


def _query(database: Path, statement: str, *parameters: int) -> list[tuple[float, ...]]:
    with closing(sqlite3.connect(database)) as connection:
        return connection.execute(statement, parameters).fetchall()


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


if __name__ == "__main__":
    sys.exit(main())
