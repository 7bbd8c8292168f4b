"""What the site consists of."""

from fastapi import APIRouter

from ems.api.parameters import Running
from ems.api.shapes import Reply
from ems.api.status import SignalNow, signal_now
from ems.assets.base import Role
from ems.service.service import Service

router = APIRouter(tags=["plant"])


class AssetSignal(SignalNow):
    role: Role
    plcs: list[str]
    """Those that have a tag for it."""


class Asset(Reply):
    name: str
    type: str
    supplies: list[str]
    """The buses that it brings energy to."""
    draws: list[str]
    signals: dict[str, AssetSignal]
    """By full name, as of the last cycle."""


@router.get("/assets")
async def assets(service: Running) -> list[Asset]:
    """Every asset, with its buses and signals."""
    return [
        Asset(
            name=name,
            type=asset.type,
            supplies=asset.supplied_buses(),
            draws=[getattr(asset, key) for key in asset.DRAWS],
            signals={each: _signal(service, each) for each in service.site.signals if each.startswith(f"{name}.")},
        )
        for name, asset in service.site.assets.items()
    ]


def _signal(service: Service, name: str) -> AssetSignal:
    plcs = list(dict.fromkeys(service.link.plcs_of(name)))
    return AssetSignal(**dict(signal_now(service, name)), role=service.site.signals[name].role, plcs=plcs)
