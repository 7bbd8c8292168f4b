"""Digests that stay the same from one process to the next, and change with anything that a result depends on."""

import hashlib
from collections.abc import Iterator, Mapping, Set
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
from pydantic import BaseModel

import ems


def fingerprint(*parts: object) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(parts):
        digest.update(len(piece).to_bytes(8) + piece)
    return digest.hexdigest()[:32]


@cache
def code_version() -> str:
    """The release, and a digest of its source: a checkout changes while its number stays."""
    root = Path(ems.__file__).parent
    sources = [path.read_bytes() for path in sorted(root.rglob("*.py"), key=Path.as_posix)]
    return f"{version('tandem-ems')}+{fingerprint(sources, version('highspy'))[:12]}"


def _pieces(value: object) -> Iterator[bytes]:
    yield type(value).__qualname__.encode()
    if isinstance(value, BaseModel):
        value = {name: getattr(value, name) for name in type(value).model_fields}
    elif is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        value = list(value.items())
    elif isinstance(value, Set):
        value = sorted(map(fingerprint, value))
    if isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    else:
        # An object that shows only its address gets a new digest in each process: it is run again, never mistaken.
        yield value if isinstance(value, bytes) else repr(value).encode()
