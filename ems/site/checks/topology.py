"""Checks that the parts of a site fit together. Each check runs on whatever is valid so far."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from ems.assets import ASSET_TYPES
from ems.assets.base import Asset, buses_under
from ems.assets.capabilities import Trader
from ems.core.times import MINUTE
from ems.site.files.document import Document
from ems.site.sections.settings import ControlSection


def check_supply(document: Document, buses: Mapping[str, object], written: Mapping[str, Any]) -> None:
    """Works on the assets as written, so that another mistake in a supplier neither hides nor causes this one."""
    supplied: set[str] = set()
    drawn: set[str] = set()
    for data in written.values():
        if not isinstance(data, dict):
            return  # It may be the supplier that any bus lacks.
        kind = ASSET_TYPES.get(str(data.get("type")))
        # An asset of unknown type may supply any bus that it names, and a misspelt name counts for what it resembles.
        for key in kind.SUPPLIES if kind else data:
            named = data[key] if key in data else _under_misspelt_key(data, key)
            supplied.update(close for bus in buses_under(named) for close in get_close_matches(bus, buses, n=1))
        drawn |= {bus for key in (*(kind.DRAWS if kind else ()), "bus") for bus in buses_under(data.get(key))}
    for bus in buses:
        if bus not in supplied:
            hint = "Add a grid on it, or an asset with it as output." if bus in drawn else "Nothing uses it: remove it."
            document.report(("buses", bus), "nothing supplies this bus", hint)


def _under_misspelt_key(data: Mapping[str, Any], key: str) -> Any:
    return next((data[written] for written in get_close_matches(key, data, n=1)), "")


def check_references(document: Document, assets: Mapping[str, Asset]) -> None:
    for name, asset in assets.items():
        for place, cause, hint in asset.config_errors(assets):
            document.report(("assets", name, *place), cause, hint)


def check_intervals(document: Document, assets: Mapping[str, Asset], control: ControlSection) -> None:
    steps = {layer.step for layer in (control.hlc, control.llc) if layer is not None}
    for name, grid in assets.items():
        if isinstance(grid, Trader) and (charge := grid.peak_charge) is not None:
            for step in (step for step in steps if max(step, charge.interval) % min(step, charge.interval)):
                cause = f"{charge.interval // MINUTE} min does not fit steps of {step // MINUTE} min"
                document.report(("assets", name, "peak_charge", "interval"), cause, "Let one divide the other.")
