"""Decides who a request comes from, and whether they may make it."""

import ipaddress
import logging
import re
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ems.api.errors import ApiError
from ems.api.tokens import AccessRole, Token, TokenFile, find_token
from ems.core.errors import InputError, Mistake

READING = ("GET", "HEAD")
_PUBLIC = ("/", "/healthz", "/readyz", "/docs", "/openapi.json", "/api/v1/access")
_PUBLIC_FOLDERS = ("/docs/", "/dashboard/")
"""Files that hold nothing of the plant, and that a browser needs before a token can be entered."""
_FOR_OPERATORS = ("/api/v1/audit",)
_HOST = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]+))(?::[0-9]{0,5})?")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class AccessOptions:
    tokens: Path | None = None
    allowed_hosts: Sequence[str] = ()
    """Names in the Host header, beside localhost and any IP address."""
    open_reading: bool = False
    """Whatever the address and the tokens. For a simulated plant only."""
    tls_cert: Path | None = None
    tls_key: Path | None = None


@dataclass(frozen=True)
class Caller:
    token: Token | None
    reading_open: bool

    @property
    def may_read(self) -> bool:
        return self.reading_open or self.token is not None


def role_needed(method: str, path: str) -> AccessRole | None:
    """Whatever is not listed here is closed, so a new route is never open by oversight."""
    if method not in READING or path.startswith(_FOR_OPERATORS):
        return AccessRole.OPERATOR
    return None if path in _PUBLIC or path.startswith(_PUBLIC_FOLDERS) else AccessRole.VIEWER


class Policy:
    def __init__(self, options: AccessOptions, host: str = "127.0.0.1", is_loopback: bool = True) -> None:
        """Raises InputError if the tokens cannot be read, or if the address needs some and there are none."""
        self._file = TokenFile(options.tokens) if options.tokens else None
        self._always_open, self._fault = options.open_reading, ""
        self._has_had_tokens = bool(self._file and self._file.read())
        if not (is_loopback or self._has_had_tokens):
            cause = f"other machines can reach {host or 'every address'}, and there is no token"
            hint = "Make one with 'ems token create NAME --role operator', or listen on 127.0.0.1."
            place = f" in {self._file.path}" if self._file else ""
            raise InputError(Mistake(cause + place, place="--host", hint=hint))
        own_names = ["localhost", host.lower(), *([] if is_loopback else [socket.gethostname().lower()])]
        self._hosts = {*own_names, *map(_allowed_name, options.allowed_hosts)}

    def identify(self, authorization: str) -> Caller:
        tokens = self._tokens()
        # Losing the file, or revoking its last token, must not open the plant to all.
        self._has_had_tokens = self._has_had_tokens or bool(tokens or self._fault)
        scheme, _, secret = authorization.strip().partition(" ")
        token = find_token(tokens, secret.strip()) if scheme.lower() == "bearer" else None
        return Caller(token, self._always_open or not self._has_had_tokens)

    def check_host(self, header: str) -> None:
        """A foreign web page can point a name of its own at this machine, but never an IP address."""
        name = _host_name(header)
        if name is None or not (name in self._hosts or _is_address(name)):
            message = "The service does not answer to this host name. Use its IP address, or add it with --allow-host."
            raise ApiError(400, "unknown_host", message, "Host")

    def check_role(self, caller: Caller, needed: AccessRole | None) -> None:
        if needed is None or (needed == AccessRole.VIEWER and caller.may_read):
            return
        if caller.token is None:
            if self._fault:
                raise ApiError(503, "tokens_unreadable", "No token can be checked. The service's log has the cause.")
            message = (
                f"This needs a valid token with the role {needed}. Send it as 'Authorization: Bearer TOKEN'. "
                f"'ems token create NAME --role {needed}' makes one."
            )
            raise ApiError(401, "unauthorized", message, "Authorization")
        if caller.token.role != AccessRole.OPERATOR:
            message = f"This needs an operator's token, and '{caller.token.name}' is a viewer's."
            raise ApiError(403, "forbidden", message, "Authorization")

    def _tokens(self) -> list[Token]:
        """Read anew each time: the file is tiny, and no cache can then outlive a revocation."""
        try:
            tokens, self._fault = self._file.read() if self._file else [], ""
        except InputError as error:
            if str(error) != self._fault:
                log.error("Every token is refused: %s", error)
            tokens, self._fault = [], str(error)
        return tokens


def _host_name(header: str) -> str | None:
    match = _HOST.fullmatch(header.lower())
    return (match["address"] or match["name"].removesuffix(".")) if match else None


def _allowed_name(written: str) -> str:
    if (name := _host_name(written)) is None:
        hint = "Write the name alone, such as ems.plant.example. IP addresses are always allowed."
        raise InputError(Mistake(f"{written!r} is not a host name", place="--allow-host", hint=hint))
    return name


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
