"""Reads a study file, reporting every mistake by its line."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, create_model

from ems.analysis.studies.settings import Setting, one_line
from ems.assets.fields import Config, Minutes, Names, quantity
from ems.core.errors import InputError, Mistake, suggest
from ems.core.times import DAY, MINUTE
from ems.series.files.text import read_text
from ems.simulation.backtest.backtest import ControllerName
from ems.simulation.backtest.withholding import Forecasts
from ems.site.files.document import Document, Place
from ems.site.files.validation import validate
from ems.site.files.yaml_tree import Node, Origin, parse_yaml
from ems.site.loader import SECTIONS

MAX_CASES = 2000
LONGEST = 3660 * DAY
_CHOICES = ("controller", "forecasts")
"""The axes that are no path in a site file."""

Files = Annotated[list[str], BeforeValidator(lambda written: [written] if isinstance(written, str) else written)]


class _VariantKeys(Config):
    files: Files = Field(default_factory=list)
    """Overlays, merged after the study's files."""
    set: dict[str, Any] = Field(default_factory=dict)
    """Values by their path in the site file, as with `--set`."""
    controller: ControllerName | None = None
    """Replaces the study's controller."""
    forecasts: Forecasts | None = None
    """Replaces the study's forecasts."""
    investment: str | None = None
    """What owning this variant costs, such as 120000 EUR/year."""


class _Keys(Config):
    version: Literal[1] = 1
    """Of the file's format."""
    name: str | None = None
    """The report's title."""
    files: Files
    """The site file, then its overlays."""
    duration: Minutes
    """How long each backtest runs, such as 28 d."""
    set: dict[str, Any] = Field(default_factory=dict)
    """Values by their path in the site file, for every case."""
    controller: ControllerName = "mpc"
    """For every case whose variants name none."""
    forecasts: Forecasts = "perfect"
    """For every case whose variants name none."""
    foresight: bool = True
    """Whether to solve one plan over the whole duration beside the cases."""
    foresight_time_limit: Annotated[float, quantity("s", above=0)] = 10.0 * MINUTE
    """When the solver must return its best such plan so far."""
    axes: dict[str, Any] = Field(default_factory=dict)
    """Each is a path with a list of values, or a name with labelled variants."""


# No attribute can be written with this name.
_FROM: dict[str, Any] = {"from": (str, Field(description="When each backtest begins, such as 2025-01-31."))}
_StudyKeys = create_model("_StudyKeys", __base__=_Keys, **_FROM)


@dataclass(frozen=True)
class Variant:
    """One value of an axis, or what all cases share."""

    label: str
    place: Place
    files: list[str] = field(default_factory=list)
    """Relative to the study file."""
    settings: list[Setting] = field(default_factory=list)
    controller: ControllerName | None = None
    forecasts: Forecasts | None = None
    investment: str | None = None
    """As written, since only the site knows its currency."""


@dataclass(frozen=True)
class Study:
    path: Path
    document: Document
    """For the mistakes that only show once the sites are loaded."""
    name: str
    start: str
    """As written, since only the site knows its zone."""
    duration: int
    base: Variant
    axes: dict[str, list[Variant]]
    foresight_time_limit: float | None
    """None for a study without foresight."""

    @property
    def design_axes(self) -> list[str]:
        """Those that name an investment. If none does, every case counts as a design."""
        named = [name for name, axis in self.axes.items() if any(variant.investment for variant in axis)]
        return named or list(self.axes)


def read_study(path: Path) -> Study:
    """Raises InputError."""
    root = parse_yaml(read_text(path), Origin(str(path)), [])
    if root is None or not isinstance(root.value, dict) or "assets" in root.value:
        hint = "A study names its site under 'files', and has 'from', 'duration' and 'axes'."
        raise InputError(Mistake("this is not a study file", str(path), hint=hint))
    document = Document([path])
    written = {key: value for key, value in document.data.items() if not key.startswith("x-")}
    keys = validate(document, (), _StudyKeys, written, Names())
    axes = {name: _axis(document, name, node) for name, node in _children(root.value.get("axes")).items()}
    if (count := math.prod(map(len, axes.values()))) > MAX_CASES:
        document.report(("axes",), f"they make {count:,} cases; the limit is {MAX_CASES:,}", "Split the study.")
    if keys is not None:
        _check_files(document, (), keys.files)
        if not keys.files:
            document.report(("files",), "the list is empty", "Name the site file.")
        if not MINUTE <= keys.duration <= LONGEST:
            document.report(("duration",), "it must be from 1 min to 10 years")
    settings = _settings(document, (), root)
    if keys is None or document.mistakes:
        raise InputError(*sorted(document.mistakes, key=lambda mistake: mistake.line or 0))
    base = Variant("", (), keys.files, settings, keys.controller, keys.forecasts)
    limit = keys.foresight_time_limit if keys.foresight else None
    return Study(path, document, keys.name or path.stem, getattr(keys, "from"), keys.duration, base, axes, limit)


def _children(node: Node | None) -> dict[str, Node]:
    return node.value if node is not None and isinstance(node.value, dict) else {}


def _axis(document: Document, name: str, node: Node) -> list[Variant]:
    place = ("axes", name)
    if not node.value or not isinstance(node.value, list | dict):
        hint = "Write a list such as [24 h, 12 h], or a label on each line with its 'files' or 'set'."
        document.report(place, "an axis needs values or variants", hint)
        return []
    if isinstance(node.value, dict):
        written = document.data["axes"][name]
        children = node.value.items()
        found = [_variant(document, (*place, label), label, written.get(label, {}), child) for label, child in children]
    else:
        if name not in _CHOICES:
            _check_path(document, place, name, _CHOICES)
        found = [_value(document, name, index, child) for index, child in enumerate(node.value)]
    variants = [variant for variant in found if variant is not None]
    for index, variant in enumerate(variants):
        if any(variant.label == other.label for other in variants[:index]):
            document.report(variant.place, f"{variant.label} is listed twice", "Remove one.")
    return variants


def _value(document: Document, name: str, index: int, node: Node) -> Variant | None:
    place, written = ("axes", name, index), document.data["axes"][name][index]
    if name in _CHOICES:
        return _variant(document, place, str(written), {name: written or one_line(node)}, node)
    return Variant(written if isinstance(written, str) else one_line(node), place, settings=[Setting.of(name, node)])


def _variant(document: Document, place: Place, label: str, written: object, node: Node) -> Variant | None:
    if not isinstance(written, dict):
        hint = "Write, for example, {files: [peak.yaml]} or {set: {a.b.c: VALUE}}, or {} for no change."
        document.report(place, f"expected keys and values, not {written!r}", hint)
        return None
    keys = validate(document, place, _VariantKeys, written, Names())
    if keys is None:
        return None
    _check_files(document, place, keys.files)
    settings = _settings(document, place, node)
    return Variant(label, place, keys.files, settings, keys.controller, keys.forecasts, keys.investment)


def _settings(document: Document, place: Place, parent: Node) -> list[Setting]:
    written = _children(_children(parent).get("set"))
    for path in written:
        _check_path(document, (*place, "set", path), path)
    return [Setting.of(path, node) for path, node in written.items()]


def _check_path(document: Document, place: Place, path: str, others: tuple[str, ...] = ()) -> None:
    keys = path.split(".")
    if "=" in path or not all(keys):
        document.report(place, "this is no path in a site file", "Write it as a.b.c, and its value after a colon.")
    elif keys[0] not in SECTIONS:
        close = suggest(keys[0], (*SECTIONS, *others))
        hint = close if close.startswith("Did") else "Write the whole path, such as control.hlc.horizon."
        document.report(place, f"a site file has no section '{keys[0]}'", hint)


def _check_files(document: Document, place: Place, files: list[str]) -> None:
    for index, file in enumerate(files):
        at = (*place, "files", index)
        try:
            read_text(document.path(at, file))
        except InputError as error:
            if not document.is_unresolved(at):
                document.report(at, str(error))
