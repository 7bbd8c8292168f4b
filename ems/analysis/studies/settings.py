"""Turns a value in a study file into the text of a `--set`."""

import json
import re
from dataclasses import dataclass

from ems.site.files.yaml_tree import Node

_VARIABLE = re.compile(r"\$\{[^{}\n]*\}")
_NEEDS_NO_QUOTES = re.compile(r"(?:[\w.~/+]|-(?=\S))[\w .%/+°^*~-]*")


@dataclass(frozen=True)
class Setting:
    path: str
    value: str
    """As YAML on one line."""
    line: int | None

    def __str__(self) -> str:
        return f"{self.path}={self.value}"

    @classmethod
    def of(cls, path: str, node: Node) -> "Setting":
        return cls(path, one_line(node), node.origin.line)


def one_line(node: Node) -> str:
    """Unlike the document's plain data, this keeps `null` and `!override`."""
    if isinstance(node.value, dict):
        items = ", ".join(f"{_scalar(key)}: {one_line(child)}" for key, child in node.value.items())
        return f"{'!override ' if node.replaces else ''}{{{items}}}"
    if isinstance(node.value, list):
        return f"[{', '.join(map(one_line, node.value))}]"
    return _quoted(node.value) if node.quoted else _scalar(node.value or "null")


def _scalar(text: str) -> str:
    return text if _NEEDS_NO_QUOTES.fullmatch(_VARIABLE.sub("x", text)) else _quoted(text)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
