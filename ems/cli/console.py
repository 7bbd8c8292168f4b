"""Printing: tables, warnings, and terminals of any encoding."""

import io
import sys
from collections.abc import Iterable, Sequence
from math import inf


def escape_unprintable() -> None:
    """A site's name or a ° must not end a command in an ASCII locale. Python does the same for stderr."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")


def aligned(rows: Sequence[Sequence[str]], right_from: float = inf) -> list[str]:
    """The columns from number `right_from` on are set flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    form = "  ".join(f"{{:{'>' if k >= right_from else '<'}{width}}}" for k, width in enumerate(widths))
    return [form.format(*row).rstrip() for row in rows]


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"WARNING: {warning}", file=sys.stderr)
