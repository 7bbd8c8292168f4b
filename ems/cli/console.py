"""Printing on terminals of any encoding."""

import io
import sys


def escape_unprintable() -> None:
    """A site's name or a ° must not end a command in an ASCII locale. Python does the same for stderr."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")
