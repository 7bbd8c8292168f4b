"""Opens a session with the configured security, explains why that fails, and leaves nothing behind."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from asyncua import ua
from asyncua.client.ua_client import UaClientState
from asyncua.crypto import security_policies
from asyncua.ua.uaerrors import UaStatusCodeError
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPublicKey

from gateway.driver import LinkError
from gateway.opcua.certificates import read_certificate, thumbprint
from gateway.opcua.client import CarefulClient
from gateway.opcua.config import OpcUaPlc
from gateway.opcua.endpoints import DiscoveryRefusedError, choose, discover, open_socket
from gateway.opcua.identity import Identity, load_identity
from gateway.opcua.security import Policy, Security
from gateway.opcua.statuses import explain_login
from gateway.opcua.trust import check_server

_POLICIES: dict[Policy, Callable[..., Any]] = {
    "Basic256Sha256": security_policies.SecurityPolicyBasic256Sha256,
    "Aes128_Sha256_RsaOaep": security_policies.SecurityPolicyAes128Sha256RsaOaep,
    "Aes256_Sha256_RsaPss": security_policies.SecurityPolicyAes256Sha256RsaPss,
}
_DISTRUST = (
    "BadSecurityChecksFailed",
    "BadCertificateUntrusted",
    "BadCertificateInvalid",
    "BadCertificateRevoked",
    "BadCertificateChainIncomplete",
    "BadCertificateRevocationUnknown",
    "BadCertificateUseNotAllowed",
)


class Connection:
    def __init__(self, plc: OpcUaPlc) -> None:
        self._plc = plc
        self._client = CarefulClient(plc)
        self._services = self._client.uaclient
        self._identity: Identity | None = None
        self._handshake: asyncio.Task[None] | None = None

    @property
    def connected(self) -> bool:
        return self._services.state is UaClientState.CONNECTED

    async def connect(self) -> None:
        """Raises LinkError or TimeoutError. Call `close` in any case."""
        if self._plc.security is None:
            choose(await discover(self._plc), self._plc)
        else:
            await self._secure(self._plc.security)
        await open_socket(self._client, self._plc.url)
        # Shielded, because a session whose creation is cut short has no token to close it by.
        self._handshake = asyncio.create_task(self._client.connect())
        try:
            await asyncio.shield(self._handshake)
        except (LinkError, TimeoutError):
            raise
        except Exception as error:  # For a refused certificate, asyncua raises a bare AssertionError.
            raise LinkError(self._diagnosis(error)) from error

    async def close(self) -> None:
        client = self._client
        client.uaclient.request_disconnect()
        try:
            await self._end_handshake()
            client.note_session()
            with suppress(Exception):  # The link may be in any state, and is given up either way.
                async with asyncio.timeout(self._plc.timeout):
                    await client.disconnect()
        finally:
            client.abort()

    async def _end_handshake(self) -> None:
        if (handshake := self._handshake) is None:
            return
        try:
            if self._client.session_requested and not handshake.done():
                await asyncio.wait([handshake], timeout=self._plc.timeout)
        finally:
            handshake.cancel()
        if not handshake.done():
            await asyncio.wait([handshake])
        if not handshake.cancelled():
            handshake.exception()  # Or asyncio logs it as never retrieved.

    async def _secure(self, security: Security) -> None:
        # First, so that the certificate is there to hand to the PLC's programmer even while the PLC is not.
        identity = self._identity = await asyncio.to_thread(load_identity, security.certificate, security.key_file)
        server = await self._server_certificate(security)
        await asyncio.to_thread(check_server, server, security, urlsplit(self._plc.url).hostname or "")
        mode = ua.MessageSecurityMode[security.mode]
        policy = _POLICIES[security.policy](server, identity.certificate, identity.key, mode)
        self._client.application_uri = identity.uri
        self._client.security_policy = policy
        self._services.set_security(policy)

    async def _server_certificate(self, security: Security) -> x509.Certificate:
        try:
            certificate = choose(await discover(self._plc), self._plc).certificate
        except DiscoveryRefusedError:
            # Some servers allow no open channel at all. With a pin, the handshake alone proves who answers.
            if security.server_certificate is None:
                raise
            certificate = await asyncio.to_thread(read_certificate, security.server_certificate)
        if certificate is None or not isinstance(certificate.public_key(), RSAPublicKey):
            raise LinkError("the server shows no usable RSA certificate. Create one in the PLC's project")
        return certificate

    def _diagnosis(self, error: Exception) -> str:
        status = ua.StatusCode(error.code) if isinstance(error, UaStatusCodeError) else None
        # Servers keep quiet about why they refuse a certificate, and many just hang up.
        distrusted = status.name in _DISTRUST if status else not self._client.channel_opened
        if distrusted and self._plc.security and self._identity:
            return (
                "the server refuses the secure connection, most likely as it does not trust the gateway's certificate "
                f"yet. On the PLC, trust {self._plc.security.certificate} (thumbprint "
                f"{thumbprint(self._identity.certificate)}), which may be among its rejected ones, and check its clock"
                + (f" ({status.name})" if status else "")
            )
        if status:
            return f"no session: {explain_login(status)}"
        cause = "the connection was lost" if isinstance(error, OSError) else str(error) or type(error).__name__
        return f"cannot connect to {self._plc.url}: {cause}. The PLC's diagnostics may say why"
