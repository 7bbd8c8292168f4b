"""Puts changed site files in force while the service runs. All that can fail is done before anything is replaced."""

import asyncio
import logging
from contextlib import suppress

from ems.control.alarms import Alarm, Severity
from ems.core.errors import InputError, Mistake
from ems.service.loop.control_thread import ControlThread
from ems.service.loop.service import Service
from ems.service.plant.link import PlantLink
from ems.service.records.alarms import failure_alarm
from ems.service.refusals import InvalidError, RefusedError, UnavailableError
from ems.site.loader import Configuration, load
from ems.site.site import Site

_SECTIONS = ("name", "zone", "currency", "control", "buses", "production", "hysteresis", "store", "alarms")

log = logging.getLogger(__name__)


async def reload(service: Service) -> list[str]:
    """Gives the parts that have changed. Raises RefusedError, and raises an alarm until a reload succeeds."""
    # A client that hangs up must not leave the service half way.
    return await asyncio.shield(_reload(service))


async def reload_when_asked(service: Service, asked: asyncio.Event) -> None:
    while True:
        await asked.wait()
        asked.clear()
        with suppress(RefusedError):
            await reload(service)


async def _reload(service: Service) -> list[str]:
    async with service.commanding:
        try:
            configuration, link, control = await _prepare(service)
        except Exception as error:
            raise await _refusal(service, error) from None
        changed = _differences(service.site, configuration.site) + ["plcs"] * (link is not service.link)
        old_control = service.control
        try:
            await service.replace_site(configuration.site, link, control)
        except Exception as error:
            if service.control is old_control:
                raise await _refusal(service, error) from None
            await _report(service, [alarm := failure_alarm("reload", error, None)])
            raise UnavailableError("reload_failed", f"{alarm.message} Reload again, or restart the service.") from None
        finally:
            await asyncio.to_thread((old_control if service.control is control else control).close)
        await _report(service, [])
    listed = ", ".join(changed) or "nothing"
    log.info("The configuration was reloaded. Changed: %s. The mode is %s.", listed, service.mode)
    if warning := service.mode_state.warning:
        log.warning(warning)
    return changed


async def _prepare(service: Service) -> tuple[Configuration, PlantLink, ControlThread]:
    configuration = await asyncio.to_thread(load, *service.origin)
    wiring, old = configuration.wiring, service.link.wiring
    if not wiring.plcs:
        raise InputError(Mistake("the site has no PLC to read", place="plcs"))
    is_rewired = wiring.plcs != old.plcs or wiring.units != old.units
    is_rewired |= configuration.site.currency != service.site.currency
    link = PlantLink(wiring) if is_rewired else service.link
    control = await asyncio.to_thread(ControlThread, configuration.site, {})
    try:
        await control.prepare()
    except BaseException:
        await asyncio.to_thread(control.close)
        raise
    return configuration, link, control


async def _refusal(service: Service, error: Exception) -> RefusedError:
    if not isinstance(error, InputError):
        log.error("The configuration cannot be put in force.", exc_info=error)
        error = InputError(Mistake("the site cannot be set up", hint="The service's log has the cause."))
    log.error("The old configuration stays:\n%s", error)
    more = len(error.mistakes) - 1
    message = f"The old configuration stays: {error.mistakes[0]}" + (f" (and {more} more)" if more else "")
    await _report(service, [Alarm("config", "site", Severity.WARNING, message)])
    return InvalidError("invalid_config", message, mistakes=error.mistakes)


async def _report(service: Service, alarms: list[Alarm]) -> None:
    service.report("config", alarms)
    await service.recorder.settle()


def _differences(old: Site, new: Site) -> list[str]:
    sections = (key for key in _SECTIONS if getattr(old, key) != getattr(new, key))
    names = ["site" if key in ("name", "zone", "currency") else key for key in sections]
    assets = [f"assets.{name}" for name in {**old.assets, **new.assets} if _keys(old, name) != _keys(new, name)]
    return [*dict.fromkeys(names), *assets]


def _keys(site: Site, name: str) -> dict[str, object] | None:
    # Iterating over an asset would also give what it has cached so far.
    asset = site.assets.get(name)
    return None if asset is None else {key: getattr(asset, key) for key in type(asset).model_fields}
