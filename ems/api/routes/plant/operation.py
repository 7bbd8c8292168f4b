"""How the service operates: whether it controls the plant or only watches, and by which site files."""

from typing import Annotated

from fastapi import APIRouter, Body

from ems.api.commands import Command
from ems.api.errors import ApiError
from ems.api.parameters import Running
from ems.api.shapes import Reply
from ems.core.errors import InputError
from ems.service.commands.reloading import reload
from ems.service.loop.mode import Mode

router = APIRouter(tags=["operation"])


class ModeChange(Command):
    mode: Mode
    """`shadow` plans and records, but writes no setpoint and no heartbeat."""


class ModeNow(Reply):
    mode: Mode
    configured: Mode
    """What the site files say. Changing that ends an operator's `auto`, but never an operator's `shadow`."""
    stored: bool = True
    """False if the database did not take a change to `shadow`, which holds all the same."""


@router.get("/mode")
async def mode(service: Running) -> ModeNow:
    """The mode in force."""
    return ModeNow(mode=service.mode, configured=service.site.control.mode)


@router.put("/mode")
async def set_mode(service: Running, change: Annotated[ModeChange, Body(examples=[{"mode": "auto"}])]) -> ModeNow:
    """Holds from the next write on, and across restarts. Only `auto` is refused if it cannot be stored."""
    try:
        is_stored = await service.choose_mode(change.mode)
    except InputError as error:
        raise ApiError(409, "not_wired", str(error), "mode") from None
    return ModeNow(mode=service.mode, configured=service.site.control.mode, stored=is_stored)


class Reloaded(Reply):
    changed: list[str]
    """Such as `control`, `plcs` or `assets.heat_pump`. Series and the schedule are read anew, but not compared."""
    mode: Mode


@router.post("/config/reload")
async def reload_config(service: Running) -> Reloaded:
    """Reads the same files and `--set` again, as SIGHUP does. With a mistake, the old configuration stays."""
    return Reloaded(changed=await reload(service), mode=service.mode)
