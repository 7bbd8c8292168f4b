"""Makes types known as if their packages were installed."""

from importlib.metadata import EntryPoint

from ems.assets import ASSET_TYPES, registry


def install(monkeypatch, **points):
    found = [EntryPoint(name, value, registry.GROUP) for name, value in points.items()]
    monkeypatch.setattr(registry, "entry_points", lambda group: found)
    monkeypatch.setitem(vars(ASSET_TYPES), "_types", dict(registry.Registry(ASSET_TYPES._own)))
