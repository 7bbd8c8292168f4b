"""The resident memory of `ems run` and its workers, as `ems twin` drives it through a simulated month. Linux only."""

import argparse
import json
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import print_table
from benchmarks.timing import duration
from ems.core.times import DAY, parse_time
from ems.site.loader import load

LOOPBACK = "127.0.0.1"
PATIENCE = 120
"""Seconds without a new cycle, after which the run has failed."""


class Memory(NamedTuple):
    """In MB."""

    resident: float
    peak: float


class Sample(NamedTuple):
    days: float
    processes: dict[int, Memory]
    """By process id, the service first."""


class RunError(Exception):
    pass


def free_ports(count: int) -> list[int]:
    listeners = [socket.create_server((LOOPBACK, 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


@contextmanager
def running(command: str, arguments: Sequence[str], folder: Path) -> Iterator["subprocess.Popen[bytes]"]:
    with (folder / f"{command}.out").open("wb") as output, (folder / f"{command}.log").open("wb") as log:
        process = subprocess.Popen([sys.executable, "-m", "ems", command, *arguments], stdout=output, stderr=log)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def family_memory(service: int) -> dict[int, Memory]:
    """A process that ends while it is being read is left out."""
    family, found = [service], {}
    for pid in family:
        with suppress(OSError, KeyError):
            fields = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
            found[pid] = Memory(*(int(fields[key].split()[0]) * 1024 / 1e6 for key in ("VmRSS", "VmHWM")))
            for children in Path(f"/proc/{pid}/task").glob("*/children"):
                family += map(int, children.read_text().split())
    return found


def plant_time(port: int) -> float | None:
    connection = HTTPConnection(LOOPBACK, port, timeout=10)
    try:
        connection.request("GET", "/api/v1/status")
        last_cycle = json.load(connection.getresponse()).get("time")
    except (OSError, HTTPException, ValueError):
        return None
    finally:
        connection.close()
    return datetime.fromisoformat(last_cycle).timestamp() if last_cycle else None


def watch(
    service: "subprocess.Popen[bytes]", twin: "subprocess.Popen[bytes]", port: int, start: int, interval: float
) -> list[Sample]:
    samples, reached, moved = [], None, time.monotonic()
    while twin.poll() is None:
        if service.poll() is not None:
            raise RunError(f"The service ended with code {service.returncode}.")
        if (now := plant_time(port)) is not None and now != reached:
            reached, moved = now, time.monotonic()
            samples.append(Sample((now - start) / DAY, family_memory(service.pid)))
        elif time.monotonic() - moved > PATIENCE:
            raise RunError(f"The service showed no new cycle for {PATIENCE} s.")
        time.sleep(interval)
    if twin.returncode or not samples:
        raise RunError(f"The twin ended with code {twin.returncode} after {len(samples)} samples.")
    return samples


def print_memory(samples: Sequence[Sample], days: int, period: int) -> None:
    pids = list(dict.fromkeys(pid for sample in samples for pid in sample.processes))
    rows = []
    for first in range(0, days, period):
        within = [sample.processes for sample in samples if first <= sample.days < first + period]
        sizes = ([each[pid].resident for each in within if pid in each] for pid in pids)
        ranges = (f"{min(own):.1f}–{max(own):.1f}" if own else "" for own in sizes)
        rows.append([f"Days {first + 1}–{min(first + period, days)}", len(within), *ranges])
    peaks = (max(sample.processes[pid].peak for sample in samples if pid in sample.processes) for pid in pids)
    rows.append(["Peak, by the kernel", "", *(f"{peak:.1f}" for peak in peaks)])
    print_table(["Resident MB", "Samples", "Service", *(f"Worker {n}" for n in range(1, len(pids)))], rows)


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("site", type=Path, help="the food plant's site file")
    arguments.add_argument("overlay", type=Path, help="its wiring, over Modbus TCP")
    arguments.add_argument("--from", dest="start", default="2019-10-01")
    arguments.add_argument("--days", type=int, default=30)
    arguments.add_argument("--set", action="append", default=[], dest="settings", metavar="KEY=VALUE")
    arguments.add_argument("--period", type=int, default=7, help="days a row")
    arguments.add_argument("--interval", type=float, default=0.5, help="seconds between samples")
    args = arguments.parse_args()
    configuration = load([args.site, args.overlay], args.settings)
    plcs, start = configuration.wiring.plcs, parse_time(args.start, configuration.site.zone)
    if not plcs or any(plc.protocol != "modbus-tcp" for plc in plcs.values()):
        arguments.error("the overlay must wire the site over modbus-tcp alone")

    # Whatever the overlay names, the service must reach the twin and never a real PLC.
    api, *ports = free_ports(1 + len(plcs))
    settings = [*args.settings, "control.clock=plc", "control.mode=auto"]
    for name, port in zip(plcs, ports, strict=True):
        settings += [f"plcs.{name}.host={LOOPBACK}", f"plcs.{name}.port={port}"]
    files = [str(args.site), str(args.overlay), *(f"--set={setting}" for setting in settings)]
    with tempfile.TemporaryDirectory() as scratch:
        folder, began = Path(scratch), time.monotonic()
        plant = ["--from", args.start, "--duration", f"{args.days} d", "--json"]
        serving = ["--host", LOOPBACK, "--port", str(api), "--database", f"sqlite:///{folder / 'ems.sqlite'}"]
        try:
            with (
                running("twin", [*files, *plant], folder) as twin,
                running("run", [*files, *serving], folder) as service,
            ):
                samples = watch(service, twin, api, start, args.interval)
        except RunError as failure:
            logs = (f"\n{log.name}:\n{log.read_text()[-2000:]}" for log in sorted(folder.glob("*.log")))
            sys.exit("\n".join([str(failure), *logs]))
        figures = json.loads((folder / "twin.out").read_text())
        stored = sum(file.stat().st_size for file in folder.glob("ems.sqlite*"))
    print_memory(samples, args.days, args.period)
    print(
        f"{args.days} d in {duration(time.monotonic() - began)}; database {stored / 1e6:.1f} MB; total cost "
        f"{figures['total_cost']:.2f} {figures['currency']}, {figures['batches_affected']} of {figures['batches']} "
        f"batches affected, {figures['trips']} trips."
    )


if __name__ == "__main__":
    main()
