"""One OPC UA session through asyncua, with calls cut to the server's operation limits."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from asyncua import ua
from asyncua.client.client import Client
from asyncua.client.ua_client import UaClientState
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.uaerrors import UaError, UaStatusCodeError

from gateway.config import OpcUaPlc
from gateway.driver import LinkError
from gateway.opcua.variants import content, explain, node_id

# Every fault is reported once, in plain words, by the channel.
logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)

_KEEP_ALIVE = 10.0
_USUAL_LIMIT = 1000
_LIMIT_NODES = {
    "read": node_id(ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead, 0),
    "write": node_id(ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite, 0),
}

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class Session:
    def __init__(self, plc: OpcUaPlc) -> None:
        self._plc = plc
        self._limits = dict.fromkeys(_LIMIT_NODES, _USUAL_LIMIT)
        # asyncua also uses this interval as its probe's timeout.
        keep_alive = max(_KEEP_ALIVE, plc.timeout)
        self._client = Client(plc.url, timeout=2 * plc.timeout, watchdog_intervall=keep_alive, auto_reconnect=False)
        # A session behind a pulled cable holds one of the PLC's few slots until it expires.
        self._client.session_timeout = int(3 * keep_alive * 1000)

    @property
    def connected(self) -> bool:
        return self._client.uaclient.state is UaClientState.CONNECTED

    async def connect(self) -> None:
        try:
            await self._client.connect()
        except UaStatusCodeError as error:
            raise LinkError(f"no session: {explain(ua.StatusCode(error.code))}") from error
        except (OSError, UaError) as error:
            raise LinkError(
                f"cannot connect to {self._plc.url}. "
                "Check the URL, and that the PLC's OPC UA server is on and allows security policy None"
            ) from error
        answers = await self.read(list(_LIMIT_NODES.values()))
        for service, answer in zip(_LIMIT_NODES, answers, strict=True):
            if isinstance(limit := content(answer), int) and limit > 0:
                self._limits[service] = limit

    async def close(self) -> None:
        protocol = self._client.uaclient.protocol
        try:
            with suppress(Exception):  # The link may be in any state, and is given up either way.
                async with asyncio.timeout(self._plc.timeout):
                    await self._client.disconnect()
        finally:
            # asyncua leaves the socket open once it counts itself as disconnected.
            if protocol is not None and protocol.transport is not None:
                protocol.transport.abort()

    async def namespaces(self) -> list[str]:
        (answer,) = await self.read([node_id(ObjectIds.Server_NamespaceArray, 0)])
        uris = content(answer)
        if not isinstance(uris, list):
            raise LinkError("the server does not list its namespaces")
        return uris

    async def read(
        self, nodes: Sequence[ua.NodeId], attribute: AttributeIds = AttributeIds.Value
    ) -> list[ua.DataValue]:
        return await self._in_batches(
            "read", nodes, lambda batch: self._client.uaclient.read_attributes(batch, attribute)
        )

    async def write(self, items: Sequence[tuple[ua.NodeId, ua.DataValue]]) -> list[ua.StatusCode]:
        def send(batch: list[tuple[ua.NodeId, ua.DataValue]]) -> Awaitable[list[ua.StatusCode]]:
            return self._client.uaclient.write_attributes([node for node, _ in batch], [value for _, value in batch])

        return await self._in_batches("write", items, send)

    async def _in_batches(
        self, service: str, items: Sequence[_Item], call: Callable[[list[_Item]], Awaitable[list[_Answer]]]
    ) -> list[_Answer]:
        answers: list[_Answer] = []
        while batch := list(items[len(answers) : len(answers) + self._limits[service]]):
            try:
                results = await call(batch)
            except UaStatusCodeError as error:
                if error.code != StatusCodes.BadTooManyOperations or len(batch) == 1:
                    raise LinkError(explain(ua.StatusCode(error.code))) from error
                # Not every server tells its true limit. It has carried out none of this batch.
                self._limits[service] = len(batch) // 2
                continue
            if len(results) != len(batch):
                raise LinkError(f"the server gave {len(results)} results for {len(batch)} nodes")
            answers += results
        return answers
