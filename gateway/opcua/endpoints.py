"""What a server offers. It tells anyone, before any login."""

import socket
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from asyncua import ua
from asyncua.ua.uaerrors import UaStatusCodeError
from cryptography import x509

from gateway.driver import LinkError
from gateway.opcua.certificates import parse_certificate
from gateway.opcua.client import CarefulClient
from gateway.opcua.config import OpcUaPlc
from gateway.opcua.statuses import explain

ANONYMOUS = "anonymous"
PASSWORD = "password"
_LOGINS = {
    ua.UserTokenType.Anonymous: ANONYMOUS,
    ua.UserTokenType.UserName: PASSWORD,
    ua.UserTokenType.Certificate: "certificate",
}


class DiscoveryRefusedError(LinkError):
    """Something listens, but does not list its endpoints."""


@dataclass(frozen=True)
class Endpoint:
    policy: str
    mode: str
    logins: tuple[str, ...]
    certificate: x509.Certificate | None


async def discover(plc: OpcUaPlc) -> list[Endpoint]:
    client = CarefulClient(plc)
    try:
        await open_socket(client, plc.url)
        await client.send_hello()
        await client.open_secure_channel()
        descriptions = await client.get_endpoints()
        await client.close_secure_channel()
        client.disconnect_socket()
    except (LinkError, TimeoutError):
        raise
    except UaStatusCodeError as error:
        raise DiscoveryRefusedError(f"cannot connect to {plc.url}: {explain(ua.StatusCode(error.code))}") from error
    except Exception as error:  # asyncua has no one type for a peer that talks nonsense.
        advice = "Check that the port is the OPC UA server's, and that it has a connection to spare"
        raise DiscoveryRefusedError(f"cannot connect to {plc.url}: the peer broke off. {advice}") from error
    finally:
        client.abort()
    return [_endpoint(each) for each in descriptions or () if (each.EndpointUrl or "").startswith("opc.tcp")]


async def open_socket(client: CarefulClient, url: str) -> None:
    try:
        await client.connect_socket()
    except TimeoutError:
        raise
    except (socket.gaierror, UnicodeError):
        raise LinkError(f"cannot connect to {url}: the host name is unknown. Check it, or use the IP address") from None
    except ConnectionRefusedError:
        advice = "Check the port, and that the PLC's OPC UA server is switched on"
        raise LinkError(f"cannot connect to {url}: nothing listens there. {advice}") from None
    except OSError as error:
        advice = "Check the address, the network, and that the PLC's OPC UA server is switched on"
        raise LinkError(f"cannot connect to {url}: {error.strerror or error}. {advice}") from None


def choose(endpoints: Sequence[Endpoint], plc: OpcUaPlc) -> Endpoint:
    """The configured one. Never another, since anyone on the way could have shortened the list."""
    wanted = (plc.security.policy, plc.security.mode) if plc.security else ("None", "None")
    endpoint = next((each for each in endpoints if (each.policy, each.mode) == wanted), None)
    if endpoint is None:
        offered = ", ".join(dict.fromkeys(_named(each.policy, each.mode) for each in endpoints)) or "nothing"
        advice = "Set 'security' to match, or enable it on the PLC"
        raise LinkError(f"the server does not offer security policy {_named(*wanted)}. It offers {offered}. {advice}")
    if endpoint.logins and plc.user is None and ANONYMOUS not in endpoint.logins:
        raise LinkError("the server takes no anonymous login. Give the PLC a 'user' and a 'password'")
    if plc.user is not None and PASSWORD not in endpoint.logins:
        raise LinkError("the server takes no password. Enable user logins on the PLC, or remove 'user' and 'password'")
    return endpoint


def _named(policy: str, mode: str) -> str:
    return policy if policy == "None" else f"{policy} with {mode}"


def _endpoint(description: ua.EndpointDescription) -> Endpoint:
    certificate = None
    with suppress(ValueError):
        certificate = parse_certificate(description.ServerCertificate or b"")
    logins = (_LOGINS.get(token.TokenType, "token") for token in description.UserIdentityTokens or ())
    policy = (description.SecurityPolicyUri or "").rpartition("#")[2]
    return Endpoint(policy, description.SecurityMode.name.rstrip("_"), tuple(dict.fromkeys(logins)), certificate)
