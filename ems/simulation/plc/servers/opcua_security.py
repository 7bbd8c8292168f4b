"""Gives a simulated OPC UA server the security and the login that its PLC's entry asks for."""

import asyncio
from hmac import compare_digest

from asyncua import ua
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.server import Server
from asyncua.server.user_managers import UserManager

from gateway import OpcUaPlc
from gateway.driver import LinkError
from gateway.opcua.identity import load_identity


async def protect(server: Server, plc: OpcUaPlc) -> None:
    """The twin has a certificate of its own, and trusts every client's. Raises OSError if it cannot make one."""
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


class _OneUser(UserManager):
    def __init__(self, name: str, password: str) -> None:
        self._name, self._password = name, password.encode()

    def get_user(
        self, iserver: object, username: str | None = None, password: str | None = None, certificate: object = None
    ) -> User | None:
        known = username == self._name and compare_digest((password or "").encode(), self._password)
        return User(role=UserRole.User) if known else None
