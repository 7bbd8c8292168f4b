"""Fits a controller's snapshot to a site that may have changed since, and to a clock that may have been set back."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

from ems.assets.capabilities import Commanded
from ems.assets.tariff.peak import Meter, PeakCharge
from ems.site.site import Site

Snapshot = Mapping[str, Any]


def labelled(site: Site, snapshot: Snapshot) -> dict[str, Any]:
    """With what its states were saved for."""
    charges = {name: _terms(charge) for name, charge in _charges(site).items()}
    return {**snapshot, "types": {name: asset.type for name, asset in site.assets.items()}, "peak_charges": charges}


def fitted(site: Site, snapshot: Snapshot, lose: Callable[[str, Exception], None]) -> dict[str, Any]:
    """Without the state of an asset that has gone, or cannot use it. One that does not fit spoils no other."""
    if not snapshot:
        return {}
    kept, types, charges = {}, snapshot.get("types", {}), _charges(site)
    for name, saved in snapshot.get("assets", {}).items():
        if name not in site.assets or types.get(name, site.assets[name].type) != site.assets[name].type:
            continue
        try:
            state = site.assets[name].recall(saved)
            if name in charges:
                saved = asdict(_under(charges[name], state, snapshot.get("peak_charges", {}).get(name), site))
        except Exception as error:  # It may be another package's code.
            lose(name, error)
        else:
            kept[name] = saved
    return labelled(site, {**snapshot, "assets": kept})


def meters_alone(site: Site, snapshot: Snapshot, now: int) -> dict[str, Any]:
    """What outlasts a fresh start: the peaks that are paid for, unless they are those of a later period."""
    kept = {}
    for name, meter in _meters(site, snapshot).items():
        if meter.period_ends <= _charges(site)[name].period_around(now, site.zone)[1]:
            kept[name] = asdict(meter if meter.time <= now else replace(meter, time=now, energy=0.0, known=0))
    return kept


def peaks(site: Site, snapshot: Snapshot) -> dict[str, float]:
    """By grid: the highest of what is paid for, was paid for before, and is aimed at."""
    return {name: max(each.peak, each.last_peak, each.target) for name, each in _meters(site, snapshot).items()}


def _under(charge: PeakCharge, meter: Meter, saved_for: Mapping[str, Any] | None, site: Site) -> Meter:
    before = saved_for or _terms(charge)
    if before["interval"] != charge.interval:
        meter = replace(meter, energy=0.0, known=0)
    if before["period"] != charge.period:
        meter = replace(meter, period_ends=charge.period_around(meter.time, site.zone)[1])
    # This is how an operator corrects a peak.
    return meter if before["so_far"] == charge.so_far else replace(meter, peak=charge.so_far, target=0.0)


def _meters(site: Site, snapshot: Snapshot) -> dict[str, Meter]:
    saved = snapshot.get("assets", {})
    return {name: Meter(**saved[name]) for name in _charges(site) if name in saved}


def _charges(site: Site) -> dict[str, PeakCharge]:
    return {name: grid.peak_charge for name, grid in site.grids.items() if grid.peak_charge}


def _terms(charge: PeakCharge) -> dict[str, Any]:
    return {"so_far": charge.so_far, "period": charge.period, "interval": charge.interval}


def dwell_times(site: Site, snapshot: Snapshot, now: int, lose: Callable[[str, Exception], None]) -> dict[str, Any]:
    """The saved states that hold any, each with as long to go as before. Nothing unless the clock was set back."""
    then, kept = snapshot.get("time", now), {}
    for name, saved in snapshot.get("assets", {}).items() if then > now else ():
        if not isinstance(asset := site.assets[name], Commanded):
            continue
        try:
            state = asset.set_back(asset.recall(saved), then, now)
            if state is not None and (moved := asset.remember(state)) is not None:
                kept[name] = moved
        except Exception as error:  # It may be another package's code.
            lose(name, error)
    return kept
