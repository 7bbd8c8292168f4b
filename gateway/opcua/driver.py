"""Signals over one OPC UA session."""

from collections.abc import Mapping, Sequence

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from gateway.numbers import NumberType
from gateway.opcua.config import OpcUaPlc, OpcUaTag
from gateway.opcua.session import Session
from gateway.opcua.statuses import explain, no_namespace
from gateway.opcua.variants import bare_value, node_id, number_type, to_reading
from gateway.reading import Reading


class OpcUaDriver(Session):
    def __init__(self, plc: OpcUaPlc) -> None:
        super().__init__(plc)
        # By the node id as configured. Both can change when the PLC restarts, so they end with the session.
        self._nodes: dict[str, ua.NodeId] = {}
        self._types: dict[str, NumberType] = {}

    async def read(self, signals: tuple[str, ...]) -> dict[str, list[Reading]]:
        tags = [tag for signal in signals for tag in self._plc.tags[signal]]
        problems = await self._resolve(tags)
        names = list(dict.fromkeys(tag.node for tag in tags if tag.node not in problems))
        answers = dict(zip(names, await self.read_nodes([self._nodes[name] for name in names]), strict=True))

        def reading(tag: OpcUaTag) -> Reading:
            if tag.node in problems:
                return Reading.missing(problems[tag.node])
            return to_reading(answers[tag.node], tag, tag.node)

        return {signal: [reading(tag) for tag in self._plc.tags[signal]] for signal in signals}

    async def write(self, values: Mapping[str, Sequence[float]]) -> dict[str, str]:
        tags = [tag for signal in values for tag in self._plc.tags[signal]]
        problems = await self._resolve(tags)
        problems |= await self._learn_types([tag for tag in tags if tag.node not in problems])
        failures: dict[str, str] = {}
        writes: list[tuple[str, str, ua.DataValue]] = []
        for signal, numbers in values.items():
            try:
                pairs = zip(self._plc.tags[signal], numbers, strict=True)
                writes += [(signal, tag.node, self._encode(tag, number, problems)) for tag, number in pairs]
            except ValueError as error:
                failures[signal] = str(error)
        statuses = await self.write_nodes([(self._nodes[name], value) for _, name, value in writes])
        for (signal, name, _), status in zip(writes, statuses, strict=True):
            if not status.is_good():
                failures.setdefault(signal, f"{name}: {explain(status)}")
                self._types.pop(name, None)  # A program download can change a type within a session.
        return failures

    def _encode(self, tag: OpcUaTag, value: float, problems: Mapping[str, str]) -> ua.DataValue:
        if tag.node in problems:
            raise ValueError(problems[tag.node])
        number = self._types[tag.node]
        try:
            return bare_value(number.fit(tag.to_raw(value)), number)
        except ValueError as error:
            raise ValueError(f"the raw value {error}") from None

    async def _resolve(self, tags: Sequence[OpcUaTag]) -> dict[str, str]:
        """Finds the ids not yet known. Gives the problem with each node that stays unknown."""
        problems = {}
        if pending := [tag for tag in tags if tag.node not in self._nodes]:
            uris = await self.namespaces()
            for tag in pending:
                address = self._plc.address_of(tag)
                if isinstance(address.namespace, int):
                    self._nodes[tag.node] = node_id(address.identifier, address.namespace)
                elif address.namespace in uris:
                    self._nodes[tag.node] = node_id(address.identifier, uris.index(address.namespace))
                else:
                    problems[tag.node] = no_namespace(str(address.namespace), uris)
        return problems

    async def _learn_types(self, tags: Sequence[OpcUaTag]) -> dict[str, str]:
        """Reads the types not yet known. Gives the problem with each node that takes no number."""
        names = [tag.node for tag in tags if tag.node not in self._types]
        nodes = [self._nodes[name] for name in names]
        data_types = await self.read_nodes(nodes, AttributeIds.DataType)
        problems = {}
        for name, data_type, value in zip(names, data_types, await self.read_nodes(nodes), strict=True):
            try:
                self._types[name] = number_type(data_type, value)
            except ValueError as error:
                problems[name] = f"{name}: {error}"
        return problems
