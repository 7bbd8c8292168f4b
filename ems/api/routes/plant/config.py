"""Reloads the site files."""

from fastapi import APIRouter

from ems.api.parameters import Running
from ems.api.shapes import Reply
from ems.service.commands.reloading import reload
from ems.service.loop.mode import Mode

router = APIRouter(prefix="/config", tags=["operation"])


class Reloaded(Reply):
    changed: list[str]
    """Such as `control`, `plcs` or `assets.heat_pump`. Series and the schedule are read anew, but not compared."""
    mode: Mode


@router.post("/reload")
async def reload_config(service: Running) -> Reloaded:
    """Reads the same files and `--set` again, as SIGHUP does. With a mistake, the old configuration stays."""
    return Reloaded(changed=await reload(service), mode=service.mode)
