"""Merges site files, `--set` and the environment into plain data, and finds where each value came from."""

import logging
import os
import re
from collections.abc import Sequence
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

from ems.core.errors import InputError, Mistake
from ems.series.files.text import read_text
from ems.site.files.yaml_tree import Node, Origin, parse_yaml

Place = tuple[str | int, ...]

_SET = "--set "
_VARIABLE = re.compile(r"\$\$|\$\{([^{}]*)\}")
_NAME_AND_DEFAULT = re.compile(r"([A-Za-z_]\w*)(?:(:?)-(.*))?")
_PASSWORD = re.compile(r"(?:(?<=\bpassword[=:])|(?<=\btoken[=:])|(?<=\burl[=:])|(?<=\bwebhook[=:])).*", re.DOTALL)
_NULLS = ("", "~", "null", "Null", "NULL")
_BOOLEANS = {"true": True, "false": False}
_INTEGER = re.compile(r"[-+]?(0|[1-9]\d{0,17})")
_HEXADECIMAL = re.compile(r"0x[0-9a-fA-F]{1,15}")
_DECIMAL = re.compile(r"[-+]?(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][-+]?\d{1,2})?")

log = logging.getLogger(__name__)


class Document:
    """Mappings merge key by key. A later list or scalar replaces an earlier one, and `null` removes a key."""

    def __init__(self, files: Sequence[Path], settings: Sequence[str] = ()) -> None:
        self.mistakes: list[Mistake] = []
        self._unresolved: set[Place] = set()
        self._reported: set[tuple[Origin, Place, str]] = set()
        self._root = Node({}, Origin(str(files[0]), 1))
        unreadable: list[Mistake] = []
        steps = [partial(self._add_file, file) for file in files] + [partial(self._set, each) for each in settings]
        for step in steps:
            try:
                step()
            except InputError as error:
                unreadable += error.mistakes
        if unreadable:
            raise InputError(*unreadable, *self.mistakes)
        self.data: dict[str, Any] = self._plain(self._root, ())

    def report(self, place: Place, cause: str, hint: str | None = None) -> None:
        origin = self._origin(place)
        # An alias repeats its anchor's mistakes, and a value whose variable is unset has been reported.
        identity = (origin, place[-1:], cause)
        if place not in self._unresolved and identity not in self._reported:
            self._reported.add(identity)
            self.mistakes.append(Mistake(cause, origin.file, origin.line, ".".join(map(str, place)), hint))

    def path(self, place: Place, written: str) -> Path:
        """A path is relative to the file that names it."""
        return self._origin(place).folder / os.path.expanduser(written)  # noqa: PTH111 (leaves an unknown ~name alone)

    def source(self, place: Place) -> str:
        """The file or the `--set` that brought it in."""
        return self._origin(place).file

    def is_from_setting(self, place: Place) -> bool:
        """Whether `--set` has given this very key."""
        node, is_exact = self._nearest(place)
        return is_exact and node.origin.file.startswith(_SET)

    def _origin(self, place: Place) -> Origin:
        return self._nearest(place)[0].origin

    def _nearest(self, place: Place) -> tuple[Node, bool]:
        node = self._root
        for key in place:
            children = dict(enumerate(node.value)) if isinstance(node.value, list) else node.value
            if not isinstance(children, dict) or key not in children:
                return node, False
            node = children[key]
        return node, True

    def _add_file(self, file: Path) -> None:
        tree = parse_yaml(read_text(file), Origin(str(file), None, file.parent), self.mistakes)
        if tree is not None and not isinstance(tree.value, dict):
            hint = "Write sections such as 'site:' and 'assets:', or start from 'ems init'."
            raise InputError(Mistake("this is not a site file", str(file), tree.origin.line, hint=hint))
        if tree is not None:
            _merge(self._root, tree)

    def _set(self, setting: str) -> None:
        origin = Origin(f"{_SET}{_PASSWORD.sub('***', setting)}")
        dotted, equals, text = setting.partition("=")
        keys = dotted.strip().split(".")
        if not equals or not all(keys):
            raise InputError(Mistake("write it as a.b.c=VALUE", origin.file))
        value = parse_yaml(text, origin, self.mistakes, numbered=False) or Node("", origin)
        node = self._root
        key: Any = None
        while True:
            if isinstance(node.value, list):
                if not keys[0].isdecimal() or int(keys[0]) >= len(node.value):
                    raise InputError(Mistake(f"'{keys[0]}' is no position in a list of {len(node.value)}", origin.file))
                key = int(keys.pop(0))
            else:
                if not isinstance(node.value, dict):
                    node.value, node.origin = {}, origin
                key = _take_key(keys, node.value, key)
                _warn_of_idle_removal(node.value, key, value)
                node.value.setdefault(key, Node("", origin))
            if not keys:
                node.value[key] = _merge(node.value[key], value)
                return
            node = node.value[key]

    def _plain(self, node: Node, place: Place) -> Any:
        if isinstance(node.value, dict):
            items = {key: self._plain(child, (*place, key)) for key, child in node.value.items()}
            return {key: value for key, value in items.items() if value is not None}
        if isinstance(node.value, list):
            return [self._plain(child, (*place, index)) for index, child in enumerate(node.value)]
        text = _VARIABLE.sub(lambda match: self._variable(match, place), node.value)
        return text if node.quoted else _typed(text)

    def _variable(self, match: re.Match[str], place: Place) -> str:
        if match[0] == "$$":
            return "$"
        parts = _NAME_AND_DEFAULT.fullmatch(match[1])
        if parts is None:
            self.report(place, f"{match[0]} is not a variable", "Write ${NAME} or ${NAME:-default}, or $$ for a $.")
        else:
            name, empty_is_unset, default = parts.groups()
            value = os.environ.get(name)
            if value or (value is not None and not empty_is_unset):
                return value
            if default is not None:
                return default
            self.report(place, f"the environment variable {name} is not set", f"Set it, or write ${{{name}:-default}}.")
        self._unresolved.add(place)
        return match[0]

    def is_unresolved(self, place: Place) -> bool:
        return place in self._unresolved


def _merge(base: Node, overlay: Node) -> Node:
    if overlay.replaces or not (isinstance(base.value, dict) and isinstance(overlay.value, dict)):
        return overlay
    for key, child in overlay.value.items():
        _warn_of_idle_removal(base.value, key, child)
        base.value[key] = _merge(base.value[key], child) if key in base.value else child
    return base


def _warn_of_idle_removal(mapping: dict[str, Node], key: str, value: Node) -> None:
    """A key that is null never reaches validation, which would find it misspelt."""
    if key not in mapping and value.value in _NULLS and (close := get_close_matches(key, mapping, n=1, cutoff=0.85)):
        cause = f"there is no '{key}' to remove"
        log.warning("%s", Mistake(cause, value.origin.file, value.origin.line, hint=f"Did you mean '{close[0]}'?"))


def _take_key(keys: list[str], mapping: dict[str, Node], parent: object) -> str:
    """Removes the next key from the list. Signal names hold a dot, so a key may span two parts."""
    spans_two = len(keys) > 1 and (".".join(keys[:2]) in mapping or (parent == "tags" and keys[0] != "heartbeat"))
    return ".".join(keys.pop(0) for _ in range(2 if spans_two else 1))


def _typed(text: str) -> Any:
    """Unlike YAML 1.1, this leaves `no`, `on`, `12:00` and `010` as text."""
    if text in _NULLS:
        return None
    if _INTEGER.fullmatch(text) or _HEXADECIMAL.fullmatch(text):
        return int(text, 0)
    if _DECIMAL.fullmatch(text):
        return float(text)
    return _BOOLEANS.get(text.lower(), text)
