"""The reference of the site file, as Markdown."""

import re
from collections.abc import Iterable, Iterator, Sequence

from pydantic import BaseModel

from ems.assets.base import Asset, Role
from ems.site.reference.defaults import usual_unit
from ems.site.reference.keys import Key, bases_of, docstring_of, keys_of, sections
from ems.site.reference.outline import Outline, Topic
from ems.site.reference.shapes import Model, Record
from ems.site.reference.signals import TypeSignal, signals_of
from ems.site.reference.wording import as_yaml, what_to_write

_INTRODUCTION = """\
# Site file reference

<!-- Generated from the code by `make reference`. Change the docstrings, not this file. -->

Every key of a site file, as `ems schema --markdown` prints it. [A guide](../guides/configuration.md) explains merging,
units and the environment. A unit in brackets is an example: any of its kind will do, and EUR stands for the site's
currency. A key with an empty default may be left out. An asset's signals are named `ASSET.SIGNAL`."""
_ROLES = {
    Role.REQUIRED: "measured, required",
    Role.OPTIONAL: "measured, optional",
    Role.COMPUTED: "computed from measurements",
}


def reference_text() -> str:
    outline = Outline(sections())
    contents = " · ".join(_link(topic) for topic in outline.topics if topic.level == 2)
    blocks = [block for topic in outline.topics for block in _blocks(topic, outline)]
    return "\n\n".join(filter(None, [_INTRODUCTION, contents, *blocks])) + "\n"


def _blocks(topic: Topic, outline: Outline) -> Iterator[str]:
    def link(model: Model) -> str:
        return "the keys below" if model is topic.model else f"the keys of {_link(outline.of_model[model])}"

    yield f"{'#' * topic.level} {topic.title}"
    if topic.shape is not None and not isinstance(topic.shape, Record):
        yield f"Value: {what_to_write(topic.shape, link)}."
        yield " · ".join(map(_link, _choices(topic, outline)))
    if topic.model is None:
        return
    model = topic.model
    is_concrete = issubclass(model, BaseModel) and model in outline.models
    described = [model, *(base for base in bases_of(model) if is_concrete and base not in outline.shared)]
    yield from (_prose(docstring_of(each)) for each in described)
    rows = [(f"`{key.name}`", what_to_write(key.shape, link), _default(key), key.meaning) for key in topic.keys]
    yield _table(("Key", "Write", "Default", "Meaning"), rows)
    if is_concrete:
        yield "\n".join(_inherited(model, outline))
    if topic.tags and issubclass(model, Asset):
        yield _signals(signals_of(topic.tags[0], model))


def _choices(section: Topic, outline: Outline) -> Iterator[Topic]:
    for topic in outline.topics[outline.topics.index(section) + 1 :]:
        if topic.level == 2:
            return
        if topic.tags:
            yield topic


def _inherited(model: Model, outline: Outline) -> Iterator[str]:
    for base in bases_of(model):
        if base in outline.shared:
            names = [f"`{key.name}`" + " (required)" * key.required for key in keys_of(model) if key.owner is base]
            link = _link(outline.of_model[base])
            yield f"- From {link}: {', '.join(names)}." if names else f"- See also {link}."


def _default(key: Key) -> str:
    return "required" if key.required else "" if key.default is None else f"`{as_yaml(key.default)}`"


def _signals(signals: Sequence[TypeSignal]) -> str:
    def row(entry: TypeSignal) -> tuple[str, ...]:
        signal, keys = entry.signal, " or ".join(f"`{key}`" for key in entry.keys)
        role = _ROLES.get(signal.role, signal.role.value) + (f"; with {keys}" if keys else "")
        is_counted = "counted_in: pieces" in entry.keys
        unit = "0 or 1" if signal.flag else "pcs" if is_counted else usual_unit(signal.unit)
        return f"`{entry.name}`", unit, role

    return _table(("Signal", "Unit", "Kind"), map(row, signals))


def _link(topic: Topic) -> str:
    return f"[{topic.title}](#{topic.anchor})"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(_escaped(cell).replace("|", "\\|") for cell in row) + " |" for row in rows]
    return "\n".join([f"| {' | '.join(header)} |", "|---" * len(header) + "|", *lines]) if lines else ""


def _prose(docstring: str) -> str:
    """Equations keep their lines: those that are indented, and paragraphs of nothing else."""

    def paragraph(text: str) -> str:
        is_equations = "\n" in text and all(re.search("[=≤≥]", line) for line in text.splitlines())
        if text.startswith("    "):
            return text
        return re.sub("(?m)^", "    ", text) if is_equations else _escaped(text)

    return "\n\n".join(map(paragraph, docstring.split("\n\n")))


def _escaped(text: str) -> str:
    """Outside code, Markdown would read <name> as a tag and a*b*c as emphasis."""
    return re.sub(r"(`[^`]*`)|(\*|<(?=\S))", lambda match: match[1] or f"\\{match[2]}", text)
