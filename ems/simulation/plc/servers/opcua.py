"""A simulated PLC with an OPC UA server."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from urllib.parse import urlsplit

from asyncua import ua
from asyncua.common.callback import CallbackType, ServerItemCallback
from asyncua.server.server import Server

from ems.simulation.plc.servers.base import TagServer, cannot_listen
from ems.simulation.plc.servers.opcua_core import core_server, protect
from gateway import OpcUaPlc, OpcUaTag
from gateway.numbers import NUMBER_TYPES, NumberType
from gateway.opcua.address import NodeAddress
from gateway.opcua.variants import VARIANT_TYPES, content, node_id

logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)


@dataclass
class _Variable:
    name: str
    number: NumberType
    raw: float
    writable: bool = False
    node: ua.NodeId | None = None

    def variant(self) -> ua.Variant:
        return ua.Variant(self.raw, VARIANT_TYPES[self.number.name])


class OpcUaServer(TagServer):
    def __init__(self, plc: OpcUaPlc, writable: Collection[str], flags: Collection[str]) -> None:
        super().__init__()
        self._plc = plc
        self._server: Server | None = None
        self._variables: dict[NodeAddress, _Variable] = {}
        self._by_node: dict[ua.NodeId, _Variable] = {}
        self._signals: dict[str, list[tuple[OpcUaTag, _Variable]]] = {signal: [] for signal in plc.tags}
        for signal, tags in plc.tags.items():
            for place, tag in enumerate(tags, 1):
                number = NUMBER_TYPES[tag.type or ("bool" if signal in flags else "float64")]
                name = signal if len(tags) == 1 else f"{signal}.{place}"
                variable = self._variables.setdefault(plc.address_of(tag), _Variable(name, number, number.fit(0)))
                variable.writable |= signal in writable
                self._signals[signal].append((tag, variable))

    async def start(self) -> None:
        server = await core_server(self._plc.url)
        server.set_server_name("Tandem EMS twin")
        await protect(server, self._plc)
        self._server = server  # Before the variables exist, so that none misses what is published meanwhile.
        await self._add_variables(server)
        server.subscribe_server_callback(CallbackType.PostWrite, self._note_write)
        try:
            await server.start()
        except OSError as error:
            self._server = None
            endpoint = urlsplit(self._plc.url)
            raise cannot_listen(endpoint.hostname or "", endpoint.port or 0, error) from None

    async def stop(self) -> None:
        server, self._server = self._server, None
        if server is not None:
            await server.stop()

    async def publish(self, values: Mapping[str, Sequence[float]]) -> None:
        now = datetime.now(UTC)
        for signal, numbers in self._with_life_counter(values, self._plc.tags).items():
            if signal in self._signals:
                for (tag, variable), number in zip(self._signals[signal], numbers, strict=True):
                    variable.raw = variable.number.clamp(tag.to_raw(float(number)))
                    if self._server is not None and variable.node is not None:
                        value = ua.DataValue(variable.variant(), SourceTimestamp=now)  # type: ignore[arg-type]
                        await self._server.write_attribute_value(variable.node, value)

    async def fetch(self, names: Iterable[str]) -> dict[str, list[float]]:
        served = (name for name in names if name in self._signals)
        return {name: [tag.from_raw(variable.raw) for tag, variable in self._signals[name]] for name in served}

    async def _add_variables(self, server: Server) -> None:
        named = [address.namespace for address in self._variables if isinstance(address.namespace, str)]
        indexes = {namespace: await server.register_namespace(namespace) for namespace in named}
        highest = max((each.namespace for each in self._variables if isinstance(each.namespace, int)), default=0)
        uris = await server.get_namespace_array()
        uris += [f"urn:tandem-ems:twin:{index}" for index in range(len(uris), highest + 1)]
        await server.nodes.namespace_array.write_value(uris)
        for address, variable in self._variables.items():
            index = indexes[address.namespace] if isinstance(address.namespace, str) else address.namespace or 0
            variable.node = node_id(address.identifier, index)
            self._by_node[variable.node] = variable
            browse_name = ua.QualifiedName(variable.name, index)
            node = await server.nodes.objects.add_variable(variable.node, browse_name, variable.variant())
            await node.set_writable(variable.writable)

    def _note_write(self, event: ServerItemCallback, _dispatcher: object) -> None:
        for item, status in zip(event.request_params.NodesToWrite, event.response_params, strict=True):
            if event.is_external and status.is_good() and (variable := self._by_node.get(item.NodeId)):
                raw = content(item.Value)
                variable.raw = raw if isinstance(raw, int | float) else variable.raw
                self.written.set()
