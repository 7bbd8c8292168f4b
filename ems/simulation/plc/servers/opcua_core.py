"""Sets an asyncua server up: with the core of the standard address space, which starts quickly, and with security."""

import asyncio
from collections.abc import Iterable
from datetime import UTC, datetime
from hmac import compare_digest
from pathlib import Path

from asyncua import ua
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.internal_server import InternalServer
from asyncua.server.server import Server
from asyncua.server.standard_address_space.standard_address_space_services import create_standard_address_space_Services
from asyncua.server.user_managers import UserManager
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIdNames

from gateway import OpcUaPlc
from gateway.driver import LinkError
from gateway.opcua.identity import load_identity

_SERVER_PARTS = ("Server_Server", "Server_NamespaceArray", "Server_ServiceLevel")
_LATER_TYPES = ("OperationLimitsType", "BuildInfoType")
_LAST_CORE_TYPE = 2400


async def core_server(url: str) -> Server:
    """Anonymous and unencrypted, and not yet listening."""
    internal = _CoreInternalServer()
    internal.allow_remote_admin = False
    # The library's clock task delays every stop by up to a second.
    internal.disabled_clock = True
    server = Server(internal)
    await server.init()
    internal.aspace.set_attribute_value_callback(
        internal.current_time_node.nodeid, AttributeIds.Value, lambda *_: ua.DataValue(ua.Variant(datetime.now(UTC)))
    )
    server.set_endpoint(url)
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    server.set_identity_tokens([ua.AnonymousIdentityToken])
    return server


async def protect(server: Server, plc: OpcUaPlc) -> None:
    """As the PLC's entry asks. The twin trusts every client. Raises OSError if it cannot make its own certificate."""
    if security := plc.security:
        file = security.certificate.with_name("twin.der")
        try:
            identity = await asyncio.to_thread(load_identity, file, file.with_suffix(".key"), "tandem-ems-twin")
        except LinkError as error:
            raise OSError(f"cannot serve a simulated PLC on {plc.url}: {error}") from None
        server.iserver.certificate, server.iserver.private_key = identity.certificate, identity.key
        await server.set_application_uri(identity.uri)
        server.set_security_policy([ua.SecurityPolicyType[f"{security.policy.replace('_', '')}_{security.mode}"]])
    if plc.user is not None and plc.password is not None:
        server.set_identity_tokens([ua.UserNameIdentityToken])
        server.iserver.set_user_manager(_OneUser(plc.user, plc.password.get_secret_value()))


class _CoreInternalServer(InternalServer):
    async def load_standard_address_space(self, shelf_file: Path | None = None) -> None:
        await asyncio.to_thread(self._load_core)

    def _load_core(self) -> None:
        core = _CoreNodes()
        create_standard_address_space_Services(core)  # type: ignore[no-untyped-call]
        # Some nodes come before their parents, and succeed on the second pass.
        postponed = list(self.node_mgt_service.try_add_nodes(core.nodes, check=False))
        list(self.node_mgt_service.try_add_nodes(postponed, check=False))
        list(self.node_mgt_service.try_add_references(core.references))


class _CoreNodes:
    """Keeps the folders, the basic types and the Server object, which is what a client needs to browse."""

    def __init__(self) -> None:
        self.nodes: list[ua.AddNodesItem] = []
        self.references: list[ua.AddReferencesItem] = []

    def add_nodes(self, nodes: Iterable[ua.AddNodesItem]) -> None:
        self.nodes += [node for node in nodes if _is_core(node.RequestedNewNodeId)]

    def add_references(self, references: Iterable[ua.AddReferencesItem]) -> None:
        self.references += [link for link in references if _is_core(link.SourceNodeId) and _is_core(link.TargetNodeId)]


def _is_core(node: ua.NodeId) -> bool:
    number = node.Identifier
    if not isinstance(number, int):
        return False
    name = ObjectIdNames.get(number, "_")
    return name.startswith(_SERVER_PARTS) or name in _LATER_TYPES or ("_" not in name and number <= _LAST_CORE_TYPE)


class _OneUser(UserManager):
    def __init__(self, name: str, password: str) -> None:
        self._name, self._password = name, password.encode()

    def get_user(
        self, iserver: object, username: str | None = None, password: str | None = None, certificate: object = None
    ) -> User | None:
        known = username == self._name and compare_digest((password or "").encode(), self._password)
        return User(role=UserRole.User) if known else None
