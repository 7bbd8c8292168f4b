"""The reference of the site file, as Markdown. Each model, and each base that several share, stands in it once."""

import inspect
import re
from collections import Counter
from collections.abc import Iterator

from pydantic import BaseModel

from ems.assets.base import Asset, Role
from ems.assets.fields import Config, Schema
from ems.site.reference.described import describe_site, records_in
from ems.site.reference.quantities import usual_unit
from ems.site.reference.signals import signals_of
from ems.site.reference.wording import as_yaml, what_to_write

_INTRODUCTION = """\
# Site file reference

<!-- Generated from the code by `make reference`. Change the docstrings, not this file. -->

Every key of a site file, as `ems schema --markdown` prints it. [A guide](../guides/configuration.md) explains merging,
units and the environment. A unit in brackets is an example: any of its kind will do, and EUR stands for the site's
currency. A key with an empty default may be left out. An asset's signals are named `ASSET.SIGNAL`."""
_ROLES = {
    Role.REQUIRED: "Required readings",
    Role.OPTIONAL: "Optional readings",
    Role.SETPOINT: "Setpoints",
    Role.COMPUTED: "Computed",
}
FEWEST_SHARED_KEYS = 3
"""Fewer are quicker read twice than looked up."""


def reference_text() -> str:
    site = describe_site()
    page = _Page(site)
    blocks = [block for name, node in site["properties"].items() for block in page.section(name, node)]
    return "\n\n".join(filter(None, [_INTRODUCTION, " · ".join(map(_link, site["properties"])), *blocks])) + "\n"


class _Page:
    def __init__(self, site: Schema) -> None:
        self._anchors = set(map(_anchor, site["properties"]))
        self._titles: dict[type, str] = {}
        self._bases_due: list[type] = []
        records = {record["x-model"]: record for record in site["$defs"].values()}
        self._shared: dict[type, Schema] = {}
        """By base: the keys that some model takes from it unchanged."""
        for base, heirs in Counter(base for model in records for base in _bases(model)).items():
            keys = {name: key for each in records.values() for name, key in _keys_from(base, each).items()}
            has_physics = issubclass(base, Asset) and _docstring(base)
            is_mixin = not issubclass(base, Asset) and any(issubclass(each, Asset) for each in base.__subclasses__())
            is_worth_a_link = has_physics or (len(keys) >= FEWEST_SHARED_KEYS and not is_mixin)
            if is_worth_a_link and (records[base]["x-tag"] if base in records else heirs > 1):
                self._shared[base] = keys

    def section(self, name: str, node: Schema) -> Iterator[str]:
        records, choices = records_in(node), node.get("additionalProperties", {}).get("x-choices")
        yield f"## {name}"
        if choices:
            kinds = {each["x-model"]: [k for k, to in choices.items() if to["x-record"] is each] for each in records}
            self._titles |= {model: self._unique(", ".join(names)) for model, names in kinds.items()}
            yield f"Value: {what_to_write(node)}."
            yield " · ".join(_link(self._titles[model]) for model in kinds)
            for record in records:
                kind = kinds[record["x-model"]][0]
                yield from self._topic(record, 3, kind, kind)
        elif len(records) == 1 and records[0]["x-model"] not in self._titles:
            self._titles[records[0]["x-model"]] = name
            yield "" if "x-record" in node else f"Value: {what_to_write(node, lambda _: 'the keys below')}."
            yield from self._topic(records[0], 2, name)
        else:
            nested: list[Schema] = []
            yield f"Value: {self._words(node, name, nested)}."
            yield from (block for record in nested for block in self._topic(record, 3, name))
        while self._bases_due:
            base = self._bases_due.pop(0)
            yield from (f"### {self._titles[base]}", _prose(_docstring(base)))
            table, nested = self._table(self._shared[base], _required_by(base), base.__name__)
            yield from (table, *self._below(nested, 4))

    def _topic(self, record: Schema, level: int, path: str, kind: str | None = None) -> Iterator[str]:
        model = record["x-model"]
        bases = [base for base in _bases(model) if base in self._shared]
        inherited = {base: _keys_from(base, record) for base in bases}
        own = {name: key for name, key in record["properties"].items() if _owner(model, name) not in bases}
        yield f"{'#' * level} {self._titles[model]}" if level > 2 else ""
        yield from (_prose(_docstring(each)) for each in (model, *_bases(model)) if each not in bases)
        table, nested = self._table(own, record["required"], path)
        yield table
        yield "\n".join(self._inherited(base, keys, record["required"]) for base, keys in inherited.items())
        if kind and issubclass(model, Asset):
            yield _signals(kind, record)
        yield from self._below(nested, 3 if level == 2 else 4)

    def _below(self, records: list[Schema], level: int) -> Iterator[str]:
        for record in records:
            yield from self._topic(record, level, self._titles[record["x-model"]])

    def _table(self, keys: Schema, required: list[str], path: str) -> tuple[str, list[Schema]]:
        """With the records that it is the first to name."""
        lines, nested = ["| Key | Write | Default | Meaning |", "|---|---|---|---|"], list[Schema]()
        for name, key in keys.items():
            default = "" if key["default"] is None else f"`{as_yaml(key['default'])}`"
            default = "required" if name in required else default
            cells = f"`{name}`", self._words(key, f"{path}.{name}", nested), default, key["description"]
            lines.append("| " + " | ".join(_escaped(cell).replace("|", "\\|") for cell in cells) + " |")
        return "\n".join(lines) if keys else "", nested

    def _words(self, node: Schema, path: str, nested: list[Schema]) -> str:
        for record in records_in(node):
            if record["x-model"] not in self._titles:
                self._titles[record["x-model"]] = self._unique(path)
                nested.append(record)
        return what_to_write(node, lambda record: f"the keys of {_link(self._titles[record['x-model']])}")

    def _inherited(self, base: type, keys: Schema, required: list[str]) -> str:
        if base not in self._titles:
            words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", base.__name__.strip("_")).capitalize()
            self._titles[base] = self._unique(f"{words} in general")
            self._bases_due.append(base)
        names, link = [f"`{name}`" + " (required)" * (name in required) for name in keys], _link(self._titles[base])
        return f"- From {link}: {', '.join(names)}." if names else f"- See also {link}."

    def _unique(self, wanted: str) -> str:
        title, count = wanted, 1
        while _anchor(title) in self._anchors:
            count += 1
            title = f"{wanted} ({count})"
        self._anchors.add(_anchor(title))
        return title


def _bases(model: type) -> list[type]:
    """Nearest first, without those that mean nothing to a user."""
    return [base for base in model.__mro__[1:] if base not in (Asset, Config, *BaseModel.__mro__)]


def _owner(model: type[BaseModel], key: str) -> type:
    """The class that declares it."""
    name = next((name for name, field in model.model_fields.items() if field.alias == key), key)
    return next((base for base in model.__mro__ if name in inspect.get_annotations(base)), model)


def _keys_from(base: type, record: Schema) -> Schema:
    return {name: key for name, key in record["properties"].items() if _owner(record["x-model"], name) is base}


def _required_by(base: type) -> list[str]:
    return [field.alias or name for name, field in getattr(base, "model_fields", {}).items() if field.is_required()]


def _docstring(model: type) -> str:
    """Its own, never an inherited one."""
    return inspect.cleandoc(vars(model).get("__doc__") or "")


def _signals(kind: str, record: Schema) -> str:
    by_role: dict[Role, list[str]] = {role: [] for role in Role}
    for name, signal, keys in signals_of(kind, record):
        unit = "0 or 1" if signal.flag else "pcs" if "counted_in: pieces" in keys else usual_unit(signal.unit)
        notes = "; ".join(filter(None, [unit, "with " * bool(keys) + " or ".join(f"`{key}`" for key in keys)]))
        by_role[signal.role].append(f"`{name}` ({notes})" if notes else f"`{name}`")
    listed = ((_ROLES.get(role, role.value.capitalize()), names) for role, names in by_role.items() if names)
    return " ".join(f"**{label}:** {', '.join(names)}." for label, names in listed)


def _anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def _link(title: str) -> str:
    return f"[{title}](#{_anchor(title)})"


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
