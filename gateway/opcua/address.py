"""Node ids as users write them."""

import base64
import re
from dataclasses import dataclass
from uuid import UUID

_NODE_ID = re.compile(r"(?:ns=(?P<index>[0-9]+);|nsu=(?P<uri>[^;]+);)?(?P<kind>[isgb])=(?P<identifier>.+)")


@dataclass(frozen=True)
class NodeAddress:
    namespace: str | int | None
    """A URI, an index, or None if the id names neither."""
    identifier: int | str | UUID | bytes

    def __str__(self) -> str:
        """As `parse_node` reads it."""
        if isinstance(self.namespace, str):
            prefix = f"nsu={self.namespace.replace(';', '%3B')};"
        else:
            prefix = "" if self.namespace is None else f"ns={self.namespace};"
        if isinstance(self.identifier, bytes):
            return f"{prefix}b={base64.b64encode(self.identifier).decode()}"
        kind = "s" if isinstance(self.identifier, str) else "g" if isinstance(self.identifier, UUID) else "i"
        return f"{prefix}{kind}={self.identifier}"


def parse_node(text: str, default_namespace: str | None = None) -> NodeAddress:
    match = _NODE_ID.fullmatch(text)
    if match is None:
        raise ValueError(f"'{text}' is not a node id. Write, for example, 'nsu=urn:plant;s=Tank.T1' or 'ns=2;i=5'")
    namespace: str | int | None = default_namespace
    if match["uri"]:
        namespace = re.sub("%3[Bb]", ";", match["uri"])
    elif match["index"]:
        namespace = int(match["index"])
        if namespace > 0xFFFF:
            raise ValueError(f"namespace index {namespace} is too large. Write one from 0 to 65535")
    return NodeAddress(namespace, _identifier(match["kind"], match["identifier"]))


def _identifier(kind: str, text: str) -> int | str | UUID | bytes:
    if kind == "s":
        return text
    if kind == "i":
        if not re.fullmatch("[0-9]{1,10}", text) or int(text) >= 2**32:
            raise ValueError(f"'i=' takes a whole number below 2^32, not '{text}'. For a name, write 's={text}'")
        return int(text)
    try:
        return UUID(text) if kind == "g" else base64.b64decode(text, validate=True)
    except ValueError:
        wanted = "a GUID" if kind == "g" else "base64 text"
        raise ValueError(f"'{kind}=' takes {wanted}, not '{text}'. Copy the node id from the server") from None
