"""Lists a server's nodes. Writes nothing."""

import asyncio
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIdNames, ObjectIds

from gateway.opcua.address import NodeAddress
from gateway.opcua.config import OpcUaPlc
from gateway.opcua.session import Session
from gateway.opcua.statuses import explain, no_namespace
from gateway.opcua.variants import content, node_id

_OBJECTS = NodeAddress(0, ObjectIds.ObjectsFolder)
_SERVER = node_id(ObjectIds.Server, 0)
_ACCESS = ("none", "read", "write", "read, write")
_LONGEST_TEXT = 200


class UnknownNodeError(ValueError):
    """The node to start from is not on the server."""


@dataclass
class Entry:
    name: str
    node: str
    """As a tag's `node` takes it."""
    depth: int
    type: str | None = None
    """None for a folder or another object."""
    access: str | None = None
    value: float | str | None = None
    status: str | None = None
    """Of the value, or of the attempt to list what is below."""


@dataclass
class Listing:
    namespaces: list[str]
    nodes: list[Entry] = field(default_factory=list)
    """Each node is followed by those below it."""
    truncated: bool = False


async def browse(plc: OpcUaPlc, start: NodeAddress | None, depth: int, limit: int) -> Listing:
    """At most `limit` nodes, to `depth` levels below `start`. Raises LinkError, TimeoutError or ConnectionError."""
    session = Session(plc)
    try:
        async with asyncio.timeout(plc.timeout):
            await session.connect()
        return await _Walk(session, await session.namespaces(), limit).run(start or _OBJECTS, depth)
    finally:
        await session.close()


class _Walk:
    def __init__(self, session: Session, namespaces: list[str], limit: int) -> None:
        self._session, self._limit = session, limit
        self._listing = Listing(namespaces)
        self._entries: dict[ua.NodeId, Entry] = {}
        self._below: dict[ua.NodeId, list[ua.NodeId]] = {}
        self._variables: list[ua.NodeId] = []

    async def run(self, start: NodeAddress, depth: int) -> Listing:
        root = await self._add_root(start)
        # Level by level, so that one huge folder cannot use up the limit before its neighbours are named.
        level = [root]
        while level and self._entries[level[0]].depth < depth:
            level = [child for parent in level if not self._listing.truncated for child in await self._expand(parent)]
        await self._describe(self._variables)
        pending = [root]
        while pending:
            node = pending.pop()
            self._listing.nodes.append(self._entries[node])
            pending += reversed(self._below.get(node, ()))
        return self._listing

    async def _add_root(self, start: NodeAddress) -> ua.NodeId:
        uris = self._listing.namespaces
        if isinstance(start.namespace, str) and start.namespace not in uris:
            raise UnknownNodeError(no_namespace(start.namespace, uris))
        index = uris.index(start.namespace) if isinstance(start.namespace, str) else start.namespace or 0
        root = node_id(start.identifier, index)
        (answer,) = await self._session.read_nodes([root], AttributeIds.BrowseName)
        if not isinstance(name := content(answer), ua.QualifiedName):
            raise UnknownNodeError(f"{start}: {explain(answer.StatusCode or ua.StatusCode())}")
        (kind,) = await self._session.read_nodes([root], AttributeIds.NodeClass)
        self._add(root, name, content(kind), 0)
        return root

    async def _expand(self, parent: ua.NodeId) -> list[ua.NodeId]:
        # However many of them are known already, more than the limit prove that the list is cut short.
        references, status = await self._session.children(parent, self._limit + 1)
        if status.is_bad():
            self._entries[parent].status = status.name
        below = self._below[parent] = []
        for reference in references:
            target = reference.NodeId
            node = node_id(target.Identifier, target.NamespaceIndex)
            elsewhere = getattr(target, "ServerIndex", 0) or getattr(target, "NamespaceUri", None)
            if node in self._entries or node == _SERVER or elsewhere:
                continue
            if len(self._entries) >= self._limit:
                self._listing.truncated = True
                break
            self._add(node, reference.BrowseName, reference.NodeClass, self._entries[parent].depth + 1)
            below.append(node)
        return below

    def _add(self, node: ua.NodeId, name: ua.QualifiedName, kind: object, depth: int) -> None:
        index, uris = int(node.NamespaceIndex), self._listing.namespaces
        namespace = uris[index] if 0 < index < len(uris) and uris[index] else index
        self._entries[node] = Entry(name.Name or "", str(NodeAddress(namespace, node.Identifier)), depth)
        if kind == ua.NodeClass.Variable:
            self._variables.append(node)

    async def _describe(self, nodes: Sequence[ua.NodeId]) -> None:
        attributes = (AttributeIds.Value, AttributeIds.DataType, AttributeIds.AccessLevel, AttributeIds.UserAccessLevel)
        columns = [await self._session.read_nodes(nodes, attribute) for attribute in attributes]
        for node, value, data_type, *levels in zip(nodes, *columns, strict=True):
            entry, rights = self._entries[node], 0b11
            for level in map(content, levels):
                rights &= level if isinstance(level, int) else 0b11
            status = value.StatusCode or ua.StatusCode()
            held = value.Value or ua.Variant()
            entry.type, entry.access = _type_name(content(data_type), held), _ACCESS[rights]
            entry.value, entry.status = None if status.is_bad() else _plain(held), entry.status or status.name


def _type_name(declared: object, held: ua.Variant) -> str:
    name = held.VariantType.name
    if isinstance(declared, ua.NodeId) and declared.NamespaceIndex == 0 and isinstance(declared.Identifier, int):
        name = ObjectIdNames.get(declared.Identifier, name)
    return f"{name}[{len(held.Value)}]" if isinstance(held.Value, list) else name


def _plain(held: ua.Variant) -> float | str | None:
    """What JSON can hold."""
    value = held.Value.Text if isinstance(held.Value, ua.LocalizedText) else held.Value
    if isinstance(value, float) and math.isfinite(value):
        return float(f"{value:.7g}") if held.VariantType == ua.VariantType.Float else value
    if value is None or isinstance(value, int):
        return value
    text = str(value)
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 3]}..."
