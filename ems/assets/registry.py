"""The asset types by name: Tandem's own, and those that other packages add."""

import inspect
import logging
from collections.abc import Iterator, Mapping
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points

from ems.assets.base import Asset

GROUP = "tandem_ems.assets"

log = logging.getLogger(__name__)


class Registry(Mapping[str, type[Asset]]):
    """Other packages are loaded at the first use, since they import this one. One that fails spoils no other."""

    def __init__(self, own: Mapping[str, type[Asset]]) -> None:
        self._own = own

    @cached_property
    def _types(self) -> dict[str, type[Asset]]:
        types = dict(self._own)
        for point in sorted(entry_points(group=GROUP), key=lambda point: point.value):
            try:
                types[point.name] = _load(point, types)
            except Exception as error:  # It is another's code, and may raise anything.
                log.warning("The asset type '%s' from %s cannot be used: %s", point.name, point.value, error)
        return types

    def __getitem__(self, name: str) -> type[Asset]:
        return self._types[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._types)

    def __len__(self) -> int:
        return len(self._types)


def _load(point: EntryPoint, taken: Mapping[str, type[Asset]]) -> type[Asset]:
    if point.name in taken:
        raise ValueError("that name is taken")
    kind = point.load()
    if not (isinstance(kind, type) and issubclass(kind, Asset)):
        raise TypeError("it is no subclass of a type in ems.plugin")
    if inspect.isabstract(kind):
        raise TypeError(f"it lacks {', '.join(sorted(kind.__abstractmethods__))}")
    kind.model_rebuild()
    return kind
