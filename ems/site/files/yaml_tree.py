"""Reads YAML into a tree in which every value knows its file and line."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ems.core.errors import InputError, Mistake

MAX_CHARACTERS = 2_000_000
MAX_VALUES = 200_000
MAX_DEPTH = 30

# Inside {...} and [...], YAML would take the braces of ${NAME} for its own. They are hidden while it parses.
_VARIABLE = re.compile(r"\$\{[^{}\n]*\}")
_HIDDEN = re.compile("\ue000(\\d+)\ue001")


@dataclass(frozen=True)
class Origin:
    file: str
    line: int | None = None
    folder: Path = field(default_factory=Path)
    """What a path in the value is relative to."""


@dataclass
class Node:
    value: Any
    """A dict or a list of nodes, or the text of a scalar."""
    origin: Origin
    quoted: bool = False
    replaces: bool = False
    """Set by `!override`: it takes the place of an earlier file's mapping instead of merging with it."""


def parse_yaml(text: str, source: Origin, mistakes: list[Mistake], *, numbered: bool = True) -> Node | None:
    """Duplicate keys are added to `mistakes`; what leaves no tree to go on with is raised."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(Mistake(f"it is longer than the limit of {MAX_CHARACTERS:,} characters", source.file))
    builder = _Builder(source, mistakes, numbered)
    try:
        root = yaml.compose(_VARIABLE.sub(builder.hide, text.replace("\u00a0", " ")), Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_mistake(error, source.file, numbered)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        cause = f"YAML does not allow the character {error.character:#x}"
        raise InputError(Mistake(cause, source.file, line)) from None
    except RecursionError:
        raise InputError(Mistake(f"it is nested deeper than the limit of {MAX_DEPTH} levels", source.file)) from None
    return None if root is None else builder.build(root, root, ())


def _syntax_mistake(error: yaml.MarkedYAMLError, file: str, numbered: bool) -> Mistake:
    problem, mark, began = error.problem or "", error.problem_mark, error.context_mark
    cause = f"not valid YAML: {problem}"
    hint = "Check the indentation, brackets and quotes"
    if began is not None and mark is not None and began.line != mark.line and numbered:
        hint += f" from line {began.line + 1} on"
    if "'\\t'" in problem:
        cause, hint = "YAML does not allow a tab here", "Use spaces"
    elif "another document" in problem:
        cause, hint = "a second YAML document begins here", "Put it in a file of its own"
    elif "undefined alias" in problem:
        hint = "Its anchor (&name) must stand above it, in the same file"
    return Mistake(cause, file, mark.line + 1 if mark and numbered else None, hint=f"{hint}.")


class _Builder:
    def __init__(self, source: Origin, mistakes: list[Mistake], numbered: bool) -> None:
        self._source, self._mistakes, self._numbered = source, mistakes, numbered
        self._variables: list[str] = []
        self._duplicates: set[yaml.Node] = set()
        self._count = 0

    def hide(self, match: re.Match[str]) -> str:
        self._variables.append(match[0])
        return f"\ue000{len(self._variables) - 1}\ue001"

    def _restore(self, text: str) -> str:
        return _HIDDEN.sub(lambda match: "".join(self._variables[int(match[1]) :][:1]), text)

    def _line(self, node: yaml.Node) -> int | None:
        return node.start_mark.line + 1 if self._numbered else None

    def _refuse(self, node: yaml.Node, cause: str) -> InputError:
        return InputError(Mistake(cause, self._source.file, self._line(node)))

    def build(self, node: yaml.Node, place: yaml.Node, path: tuple[str, ...]) -> Node:
        self._count += 1
        if self._count > MAX_VALUES:
            raise self._refuse(place, f"with its aliases expanded, it has more than {MAX_VALUES:,} values")
        if len(path) > MAX_DEPTH:
            raise self._refuse(place, f"it is nested deeper than {MAX_DEPTH} levels, or an alias contains itself")
        if node.tag not in ("!override", "!reset") and not node.tag.startswith("tag:yaml.org,2002:"):
            raise self._refuse(node, f"the tag {node.tag} is unknown; there are only !override and !reset")
        origin = Origin(self._source.file, self._line(place), self._source.folder)
        if node.tag == "!reset":
            return Node("null", origin)
        if isinstance(node, yaml.ScalarNode):
            return Node(self._restore(node.value), origin, quoted=node.style is not None)
        if isinstance(node, yaml.SequenceNode):
            return Node([self.build(item, item, (*path, str(i))) for i, item in enumerate(node.value)], origin)
        return Node(self._mapping(node, path), origin, replaces=node.tag == "!override")

    def _mapping(self, node: yaml.Node, path: tuple[str, ...]) -> dict[str, Node]:
        own: dict[str, Node] = {}
        inherited: dict[str, Node] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._refuse(key, "a key must be a plain name")
            name = self._restore(key.value)
            child = self.build(value, key, (*path, name))
            if name == "<<":
                for parent in child.value if isinstance(child.value, list) else [child]:
                    if not isinstance(parent.value, dict):
                        raise self._refuse(key, "'<<' needs an alias of a mapping")
                    inherited = parent.value | inherited
            elif name in own:
                self._report_duplicate(key, own[name], (*path, name))
            else:
                own[name] = child
        return inherited | own

    def _report_duplicate(self, key: yaml.Node, first: Node, path: tuple[str, ...]) -> None:
        # Each alias of a mapping brings its keys here again.
        if key not in self._duplicates:
            self._duplicates.add(key)
            cause = "duplicate key" + (f", first given on line {first.origin.line}" if self._numbered else "")
            hint = "Remove or rename one."
            self._mistakes.append(Mistake(cause, self._source.file, self._line(key), ".".join(path), hint))
