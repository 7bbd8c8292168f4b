"""asyncua's client, mended where it would leak a session, a socket or a password."""

import logging
import time
from contextlib import suppress

from asyncua import ua
from asyncua.client.client import Client
from asyncua.client.ua_client import UASocketProtocol
from asyncua.client.ua_session import UaSession
from asyncua.crypto.security_policies import SecurityPolicyNone
from asyncua.ua.uaerrors import UaStatusCodeError
from cryptography import x509

from gateway.driver import LinkError
from gateway.opcua import orphans
from gateway.opcua.config import OpcUaPlc

# Every fault is reported once, in plain words, by the channel. At DEBUG, asyncua would also log passwords.
logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)

KEEP_ALIVE = 10.0
CHANNEL_LIFETIME = 3600.0


class CarefulClient(Client):
    """For one connection."""

    def __init__(self, plc: OpcUaPlc) -> None:
        # asyncua also uses this interval as its probe's timeout.
        keep_alive = max(KEEP_ALIVE, plc.timeout)
        super().__init__(plc.url, timeout=2 * plc.timeout, watchdog_intervall=keep_alive, auto_reconnect=False)
        self.session_timeout = int(3 * keep_alive * 1000)
        self.secure_channel_timeout = int(CHANNEL_LIFETIME * 1000)
        self.name = self.description = "Tandem EMS"
        self.application_uri = self.product_uri = "urn:tandem-ems"
        if plc.user is not None and plc.password is not None:
            self.set_user(plc.user)
            self.set_password(plc.password.get_secret_value())
        self.channel_opened = False
        self.session_requested = False
        self._plc = plc
        self._socket: UASocketProtocol | None = None

    async def connect_socket(self) -> None:
        """Does nothing the second time, so that `connect` can follow it."""
        if self._socket is None:
            await super().connect_socket()
            self._socket = self.uaclient.protocol

    def abort(self) -> None:
        """asyncua leaves the socket open once it counts itself as disconnected."""
        if self._socket is not None and self._socket.transport is not None:
            self._socket.transport.abort()

    async def create_session(self) -> ua.CreateSessionResult:
        self.channel_opened = True
        await self._close_orphans()
        if self.uaclient.is_disconnect_requested:
            raise ConnectionError("the connection was given up")
        self.session_requested = True
        try:
            return await super().create_session()
        except Exception:
            # asyncua checks the reply when the session exists already, and would leave it there.
            await self._close_session_quiet()
            raise

    async def activate_session(
        self, username: str | None = None, password: str | None = None, certificate: x509.Certificate | None = None
    ) -> ua.ActivateSessionResult:
        if password and self._password_in_clear() and not self._plc.allow_clear_password:
            advice = "Set 'security' to mode SignAndEncrypt, or accept that with 'allow_clear_password: true'"
            raise LinkError(f"the server wants the password in clear text, so it was not sent. {advice}")
        return await super().activate_session(username, password, certificate)

    async def close_session(self) -> None:
        token, reachable = self.uaclient.session.authentication_token, self._reachable()
        await super().close_session()
        if reachable:
            orphans.forget(token)

    def note_session(self) -> None:
        """Counts the session as an orphan until the server has confirmed its end."""
        if self.session_requested and self.uaclient.has_session:
            orphan = orphans.Orphan(
                self._plc,
                self.uaclient.session.authentication_token,
                self._server_nonce,
                self._policy_ids,
                self.security_policy.peer_certificate,
                expires=time.monotonic() + self.session_timeout / 1000,
            )
            orphans.remember(orphan)

    def _reachable(self) -> bool:
        return self.uaclient.protocol is not None and not self.uaclient.protocol.is_closed

    def _password_in_clear(self) -> bool:
        if self.security_policy.Mode == ua.MessageSecurityMode.SignAndEncrypt:
            return False
        return self.server_policy(ua.UserTokenType.UserName).SecurityPolicyUri == SecurityPolicyNone.URI

    async def _close_orphans(self) -> None:
        """A session can only be closed on the channel where it is active, so each is first moved to this one."""
        own_session, own_peer = self.uaclient.session, self.security_policy.peer_certificate
        try:
            for orphan in orphans.left_on(self._plc):
                orphan.attempts += 1
                self.uaclient.session = UaSession(self.uaclient)
                self.uaclient.session.restore_authentication_token(orphan.token)
                self._server_nonce, self._policy_ids = orphan.nonce, orphan.logins  # type: ignore[assignment]
                self.security_policy.peer_certificate = own_peer or orphan.server_certificate
                with suppress(UaStatusCodeError):  # It has expired, or the server has restarted.
                    await self._activate_with_credentials()
                    orphan.nonce = self._server_nonce
                    await self.uaclient.close_session(True)
                orphans.forget(orphan.token)
        finally:
            self.uaclient.session, self.security_policy.peer_certificate = own_session, own_peer
            own_session.reset_authentication_token()
