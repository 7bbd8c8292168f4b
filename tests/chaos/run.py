"""One chaos run: the real service, the twin behind two proxies, and the faults between them."""

import asyncio
import math
from collections import Counter
from contextlib import AsyncExitStack
from random import Random

from ems.core.times import MINUTE, parse_time
from ems.site.loader import load
from tests.chaos.faults import LINK_FAULTS, draw_faults
from tests.chaos.figures import Figures
from tests.chaos.ledger import Ledger
from tests.chaos.plant import ChaosPlant
from tests.chaos.process import ServiceProcess
from tests.chaos.proxy import Proxy
from tests.chaos.wiring import CONSUMERS, UNITS, write_overlay
from tests.ports import unused_ports

REAL_MINUTE = 60.0
"""The seconds that the plant waits for an answer, as a real one would."""
CUT_OFF_MINUTE = 0.1
"""Those that it waits while no answer can come."""
HASTY_MINUTE = 4.0
"""Those that it waits during every other solver hang: less than the service takes to kill the worker."""
NONSENSE = (math.nan, math.inf, 3276.7, -1e30, 1e30)


async def run_chaos(files, folder, start, minutes, faults, seed, units_on="modbus", progress=lambda minute: None):
    """`files` describe a site without PLCs. `start` is in the site's zone."""
    site, random = load(files).site, Random(seed)
    ports = dict(zip((UNITS, CONSUMERS), unused_ports(2), strict=True))
    served = load([*files, write_overlay(folder / "served.yaml", site, ports, units_on)])
    async with AsyncExitStack() as stack:
        twin = await stack.enter_async_context(ChaosPlant(served, parse_time(start, site.zone), minutes * MINUTE))
        proxies = {plc: await stack.enter_async_context(Proxy(port, Random(seed))) for plc, port in ports.items()}
        proxied = write_overlay(
            folder / "proxied.yaml", site, {plc: each.port for plc, each in proxies.items()}, units_on
        )
        service = await stack.enter_async_context(ServiceProcess(folder, [*files, proxied]))
        chaos = _Chaos(twin, proxies, service, Ledger(folder / "ems.sqlite"))
        return await chaos.run(draw_faults(random, faults, minutes), minutes, progress)


class _Chaos:
    def __init__(self, twin, proxies, service, ledger):
        self._twin, self._proxies, self._service, self._ledger = twin, proxies, service, ledger
        self._active = {}
        """By target: the fault, its last minute, and what ends it."""
        self._injected = Counter()

    async def run(self, faults, minutes, progress):
        twin, ledger, obeyed = self._twin, self._ledger, 0
        for plc in self._proxies:
            await self._service.until_linked(plc, REAL_MINUTE)
        try:
            for minute in range(minutes):
                await self._begin_due(faults, minute)
                if await twin.is_answered_within(self._patience()):
                    ledger.answered.add(twin.plant.time)
                self._service.check_alive()
                await self._end_due(minute)
                await twin.step()
                obeyed += twin.program.obeys
                progress(minute)
        finally:
            await self._end_due(math.inf)
        ledger.look()
        exit_code = await self._service.stop()
        found = ledger.look()
        return Figures(
            minutes=minutes,
            injected=self._injected,
            batches=twin.plant.tally.batches,
            affected=twin.plant.tally.affected,
            trips=twin.plant.tally.trips,
            writes=twin.writes,
            out_of_range=twin.out_of_range,
            committed=len(ledger.committed),
            lost=len(ledger.committed - found),
            unrecorded=len(ledger.unrecorded(found) - ledger.buffered_at_a_kill),
            buffered_at_a_kill=len(ledger.buffered_at_a_kill),
            obeyed=obeyed,
            rungs=ledger.count("cycles", "rung"),
            alarms=ledger.count("alarms", "kind"),
            tracebacks=sum("Traceback" in line for line in self._service.log),
            exit_code=exit_code,
        )

    def _patience(self):
        active = [fault for fault, _, _ in self._active.values()]
        if any(fault.cuts_the_service_off for fault in active):
            return CUT_OFF_MINUTE
        return HASTY_MINUTE if any(fault.kind == "solver_hang" and fault.seed % 2 for fault in active) else REAL_MINUTE

    async def _begin_due(self, faults, minute):
        for fault in [each for each in faults if each.minute <= minute]:
            if fault.target in self._active:
                continue
            random, ending = Random(fault.seed), AsyncExitStack()
            if fault.kind == "kill":
                self._ledger.look()
            # Somewhere within the cycle that has just begun.
            await asyncio.sleep(random.uniform(0, 0.02))
            try:
                effect = self._effect(fault, random)
                if hasattr(effect, "__aenter__"):
                    await ending.enter_async_context(effect)
                else:
                    ending.enter_context(effect)
            except ProcessLookupError:
                continue  # There is no worker to hang just now.
            if fault.kind == "kill":
                self._ledger.note_kill()
            self._active[fault.target] = fault, minute + fault.minutes - 1, ending
            self._injected[fault.kind, fault.target] += 1
            faults.remove(fault)

    async def _end_due(self, minute):
        for target, (fault, last, ending) in list(self._active.items()):
            if minute >= last:
                del self._active[target]
                await ending.aclose()
                # Reconnecting takes real seconds, which are part of a real minute but would be hours of this plant's.
                for plc in self._proxies:
                    if (fault.kind == "kill" or fault.kind in LINK_FAULTS) and plc not in self._active:
                        await self._service.until_linked(plc, REAL_MINUTE)

    def _effect(self, fault, random):
        target, proxy = fault.target, self._proxies.get(fault.target)
        return {
            "drop": lambda: proxy.dropping(),
            "stall": lambda: proxy.stalling(),
            "garbage": lambda: proxy.garbling(),
            "plc_restart": lambda: self._twin.restarting(target),
            "frozen": lambda: self._twin.frozen(target),
            "nonsense": lambda: self._nonsense(target, random),
            "solver_hang": lambda: self._service.with_hung_worker(target),
            "database_locked": self._ledger.locked,
            "disk_full": self._service.with_full_disk,
            "kill": self._service.killed,
        }[fault.kind]()

    def _nonsense(self, plc, random):
        tags = self._twin.plcs[plc].tags
        measured = [name for name, each in tags.items() if each[0].type == "float32" and not name.endswith(".setpoint")]
        signal = random.choice(measured)
        count = len(tags[signal])
        sensors = random.sample(range(count), random.choice([1, count]))
        return self._twin.showing_nonsense(plc, signal, sensors, random.choice(NONSENSE))
