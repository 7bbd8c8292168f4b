"""What the site consists of."""

from fastapi import APIRouter

from ems.api.parameters import Running
from ems.api.routes.plant.asset_flows import Flow, Level, flows_of, levels_of
from ems.api.routes.plant.status import SignalNow, signal_now
from ems.api.shapes import Reply
from ems.assets.base import Kind, Role
from ems.assets.capabilities import Process
from ems.service.loop.service import Service

router = APIRouter(tags=["plant"])


class AssetSignal(SignalNow):
    role: Role
    plcs: list[str]
    """Those that have a tag for it."""


class Asset(Reply):
    name: str
    type: str
    kind: Kind | None
    """The family of types whose signals it has."""
    temperature_range: tuple[float, float] | None
    """Of a tank, in degC: at a state of charge of 0 and of 1."""
    supplies: list[str]
    """The buses that it brings energy to."""
    draws: list[str]
    machines: list[str]
    """Those that a task runs on."""
    flows: list[Flow]
    """One for each of its buses, as far as its signals tell."""
    levels: list[Level]
    """What it holds, such as a charge or a stock."""
    signals: dict[str, AssetSignal]
    """By full name, as of the last cycle."""


@router.get("/assets")
async def assets(service: Running) -> list[Asset]:
    """Every asset, with its buses and signals."""
    stores = service.site.stores
    ranges = {name: (each.gauge.empty, each.gauge.full) for name, each in stores.items() if each.heat_capacity}
    return [
        Asset(
            name=name,
            type=asset.type,
            kind=asset.KIND,
            temperature_range=ranges.get(name),
            supplies=asset.supplied_buses(),
            draws=asset.drawn_buses(),
            machines=list(asset.machines) if isinstance(asset, Process) else [],
            flows=flows_of(service.site, asset),
            levels=levels_of(service.site, asset),
            signals={each: _signal(service, each) for each in service.site.signals if each.startswith(f"{name}.")},
        )
        for name, asset in service.site.assets.items()
    ]


def _signal(service: Service, name: str) -> AssetSignal:
    plcs = list(dict.fromkeys(service.link.wiring.plcs_of(name)))
    return AssetSignal(**dict(signal_now(service, name)), role=service.site.signals[name].role, plcs=plcs)
