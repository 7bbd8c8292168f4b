"""Puts the service together, and takes it apart in the right order."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

from ems.core.units import shown
from ems.service.loop.control_thread import ControlThread
from ems.service.loop.mode import mode_at_start
from ems.service.loop.service import Service
from ems.service.plant.link import PlantLink
from ems.site.sections.wiring import Wiring
from ems.site.site import Site
from ems.store.opening import open_store


@asynccontextmanager
async def open_service(
    site: Site, wiring: Wiring, database: str, *, is_shadow_forced: bool = False
) -> AsyncIterator[Service]:
    """Raises InputError if the database cannot be used, or another instance has it."""
    units = {name: shown(signal.unit, site.currency) for name, signal in site.signals.items()}
    async with AsyncExitStack() as stack:
        store, state = await asyncio.to_thread(stack.enter_context, open_store(database, units))
        link = PlantLink(wiring)
        stack.push_async_callback(link.close)
        control = ControlThread(site, state.memory)
        stack.push_async_callback(asyncio.to_thread, control.close)
        await control.prepare()
        mode = mode_at_start(site, wiring, state.memory, is_shadow_forced=is_shadow_forced)
        service = Service(site, link, store, state, control, mode)
        stack.push_async_callback(_close_reloaded, service, link, control)
        yield service


async def _close_reloaded(service: Service, first_link: PlantLink, first_control: ControlThread) -> None:
    async with service.commanding:
        if service.control is not first_control:
            await asyncio.to_thread(service.control.close)
        if service.link is not first_link:
            await service.link.close()
