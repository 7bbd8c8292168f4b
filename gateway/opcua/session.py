"""The services of one OPC UA session, with calls cut to the server's operation limits."""

from collections.abc import Awaitable, Callable, Sequence
from typing import TypeVar

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.uaerrors import UaStatusCodeError

from gateway.driver import LinkError, check_deadline
from gateway.opcua.config import OpcUaPlc
from gateway.opcua.connection import Connection
from gateway.opcua.statuses import explain
from gateway.opcua.variants import content, node_id

_USUAL_LIMIT = 1000
_LIMIT_NODES = {
    "read": node_id(ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead, 0),
    "write": node_id(ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite, 0),
}
_TOO_MUCH = ("BadTooManyOperations", "BadRequestTooLarge", "BadResponseTooLarge", "BadEncodingLimitsExceeded")
_CHILDREN_PER_CALL = 200

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class Session(Connection):
    def __init__(self, plc: OpcUaPlc) -> None:
        super().__init__(plc)
        self._limits = dict.fromkeys(_LIMIT_NODES, _USUAL_LIMIT)

    async def connect(self) -> None:
        await super().connect()
        answers = await self.read_nodes(list(_LIMIT_NODES.values()))
        for service, answer in zip(_LIMIT_NODES, answers, strict=True):
            if isinstance(limit := content(answer), int) and limit > 0:
                self._limits[service] = limit

    async def namespaces(self) -> list[str]:
        (answer,) = await self.read_nodes([node_id(ObjectIds.Server_NamespaceArray, 0)])
        uris = content(answer)
        if not isinstance(uris, list):
            raise LinkError("the server does not list its namespaces")
        return uris

    async def read_nodes(
        self, nodes: Sequence[ua.NodeId], attribute: AttributeIds = AttributeIds.Value
    ) -> list[ua.DataValue]:
        return await self._in_batches("read", nodes, lambda batch: self._services.read_attributes(batch, attribute))

    async def write_nodes(self, items: Sequence[tuple[ua.NodeId, ua.DataValue]]) -> list[ua.StatusCode]:
        def send(batch: list[tuple[ua.NodeId, ua.DataValue]]) -> Awaitable[list[ua.StatusCode]]:
            check_deadline()
            return self._services.write_attributes([node for node, _ in batch], [value for _, value in batch])

        return await self._in_batches("write", items, send)

    async def children(self, parent: ua.NodeId, enough: int) -> tuple[list[ua.ReferenceDescription], ua.StatusCode]:
        """The objects and variables directly below a node: all of them, or at least `enough`."""
        wanted = ua.BrowseDescription(
            NodeId=parent,
            BrowseDirection=ua.BrowseDirection.Forward,
            ReferenceTypeId=node_id(ObjectIds.HierarchicalReferences, 0),
            IncludeSubtypes=True,
            NodeClassMask=ua.UInt32(ua.NodeClass.Object | ua.NodeClass.Variable),
            ResultMask=ua.UInt32(ua.BrowseResultMask.All),
        )
        request = ua.BrowseParameters(NodesToBrowse=[wanted])
        request.RequestedMaxReferencesPerNode = ua.UInt32(_CHILDREN_PER_CALL)
        request.View.Timestamp = ua.get_win_epoch()  # "No time". The default is now, which asks for a past view.
        try:
            (result,) = await self._services.browse(request)
            found = list(result.References or ())
            while result.ContinuationPoint:
                # A server has few continuation points, so one that is not followed is given back.
                release = len(found) >= enough or not result.References
                results = await self._services.browse_next(ua.BrowseNextParameters(release, [result.ContinuationPoint]))
                if release:
                    break
                (result,) = results
                found += result.References or ()
        except UaStatusCodeError as error:
            raise LinkError(explain(ua.StatusCode(error.code))) from error
        return found, result.StatusCode

    async def _in_batches(
        self, service: str, items: Sequence[_Item], call: Callable[[list[_Item]], Awaitable[list[_Answer]]]
    ) -> list[_Answer]:
        """One call at a time, since an S7-1500 counts the nodes of parallel calls together."""
        answers: list[_Answer] = []
        while batch := list(items[len(answers) : len(answers) + self._limits[service]]):
            try:
                results = await call(batch) or []
            except UaStatusCodeError as error:
                status = ua.StatusCode(error.code)
                if status.name not in _TOO_MUCH or len(batch) == 1:
                    raise LinkError(explain(status)) from error
                # Not every server tells its true limit.
                self._limits[service] = len(batch) // 2
                continue
            if len(results) != len(batch):
                raise LinkError(f"the server gave {len(results)} results for {len(batch)} nodes")
            answers += results
        return answers
