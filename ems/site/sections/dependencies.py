"""The `dependencies` section, which joins flexible loads into groups."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import model_validator

from ems.assets.base import Asset
from ems.assets.fields import Config, Names, asset_of
from ems.assets.flexible.keys import LONGEST, Durations
from ems.assets.flexible.load import FlexibleLoad
from ems.assets.flexible.offer import Dependency, Group
from ems.site.files.document import Document
from ems.site.files.validation import validate
from ems.site.sections.settings import ControlSection

MOST_CHOICES = 200_000
"""Of shapes times steps, for one load. More would take minutes to build."""
LoadName = Annotated[str, asset_of("flexible_load")]


class DependencyEntry(Config):
    """The start of one flexible load requires or excludes a start of another, within a window."""

    trigger: LoadName
    """The load whose start has a consequence."""
    requires: LoadName | None = None
    """The load that must start within the window."""
    excludes: LoadName | None = None
    """Instead of `requires`: the load that must not start within it."""
    after: Durations | None = None
    """The window, counted on from the trigger's start. Both ends belong to it."""
    before: Durations | None = None
    """Instead of `after`: the window, counted back from the trigger's start."""

    @model_validator(mode="after")
    def _is_one_of_four(self) -> Self:
        for one, other in (("requires", "excludes"), ("after", "before")):
            if (getattr(self, one) is None) == (getattr(self, other) is None):
                raise ValueError(f"give either '{one}' or '{other}'. For both, write two dependencies")
        if self.trigger in (self.requires, self.excludes):
            raise ValueError(f"'{self.trigger}' cannot depend on itself. For a pause, give it a 'regeneration'")
        if max(self.after or self.before or ()) > LONGEST:
            raise ValueError("the window reaches further than 7 days. Check its unit")
        return self

    def dependency(self) -> Dependency:
        least, most = self.after or self.before or (0, 0)
        window = (least, most) if self.after else (-most, -least)
        return Dependency(self.trigger, self.requires or self.excludes or "", self.requires is not None, *window)


def with_dependencies(
    document: Document, assets: dict[str, Asset], control: ControlSection, names: Names
) -> dict[str, Asset]:
    """The assets, with each flexible load knowing its group and the steps that it is planned on."""
    loads = {name: asset for name, asset in assets.items() if isinstance(asset, FlexibleLoad)}
    dependencies = [each for each in _read(document, names) if loads.keys() >= {each.trigger, each.dependent}]
    offers = {name: load.offer_for(control.hlc.step, control.cycle) for name, load in loads.items()}
    joined = dict(assets)
    for name, load in loads.items():
        if (count := len(offers[name].shapes)) * control.hlc.steps > MOST_CHOICES:
            cause = f"it offers {count:,} measures in each of {control.hlc.steps:,} steps, which is too many"
            document.report(("assets", name), cause, "Narrow its holding or powers, or lengthen control.hlc.step.")
        members = _joined_to(name, dependencies)
        own = tuple(each for each in dependencies if each.trigger in members)
        group = Group({each: offer for each, offer in offers.items() if each in members}, own)
        for each in filter(group.is_ruled_out, group.required_by(name)):
            cause = f"'{name}' requires '{each.dependent}' {each.window} it, but 'excludes' covers all of that"
            document.report(("dependencies",), cause, "Change one of the two windows.")
        joined[name] = load.among(group, assets, is_obeyed=control.mode == "auto")
    return joined


def _read(document: Document, names: Names) -> list[Dependency]:
    written = document.data.get("dependencies", [])
    if not isinstance(written, list):
        hint = "Write each entry as '- {trigger: A, requires: B, after: [1 h, 2 h]}'."
        document.report(("dependencies",), "expected a list", hint)
        return []
    entries = [validate(document, ("dependencies", k), DependencyEntry, data, names) for k, data in enumerate(written)]
    return [entry.dependency() for entry in entries if entry is not None]


def _joined_to(name: str, dependencies: Sequence[Dependency]) -> set[str]:
    members, pairs = {name}, [{each.trigger, each.dependent} for each in dependencies]
    while (grown := members.union(*(pair for pair in pairs if pair & members))) != members:
        members = grown
    return members
