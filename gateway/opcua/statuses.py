"""What a server's status codes mean, and what to do about them."""

from collections.abc import Sequence

from asyncua import ua

_LOGIN = "Check 'user' and 'password', and that the PLC lets this user log in"
_NO_SLOT = "the server has no free session. Close other clients, or wait until their abandoned sessions expire"
_ENDED = "the server has ended the session"
_FIND_NODE = "Copy its id from 'ems browse'"

_MEANINGS = {
    "BadNodeIdUnknown": f"the server has no such node. {_FIND_NODE}",
    "BadNodeIdInvalid": f"the server has no such node. {_FIND_NODE}",
    "BadAttributeIdInvalid": "the node is not a variable. 'ems browse --node' lists the variables below it",
    "BadNotReadable": "the server does not let this node be read. Allow reading in the PLC's project",
    "BadNotWritable": "the server does not let this node be written. Allow writing in the PLC's project",
    "BadWriteNotSupported": "the server does not take this write. Allow writing in the PLC's project",
    "BadUserAccessDenied": "the server denies access. Allow it in the PLC's project, for this node and this user",
    "BadTypeMismatch": "the server refuses the value's type. Map a variable of a plain number type",
    "BadOutOfRange": "the server finds the value out of range. Check the tag's unit and scale",
    "BadIdentityTokenRejected": f"the server refuses the login. {_LOGIN}",
    "BadIdentityTokenInvalid": f"the server refuses the login. {_LOGIN}",
    "BadTooManySessions": _NO_SLOT,
    "BadMaxConnectionsReached": _NO_SLOT,
    "BadTcpServerTooBusy": "the server takes no more connections. Close other clients",
    "BadTcpEndpointUrlInvalid": "the server does not know this URL. Check its path and host name",
    "BadSecurityPolicyRejected": "the server refuses the security policy. 'ems browse --endpoints' lists its own",
    "BadSecurityModeRejected": "the server refuses the security mode. 'ems browse --endpoints' lists its own",
    "BadSecurityModeInsufficient": "the server wants more protection for this. Set 'security' to mode SignAndEncrypt",
    "BadCertificateTimeInvalid": "by the server's clock, the gateway's certificate is not valid. Set the PLC's clock",
    "BadSessionIdInvalid": _ENDED,
    "BadSessionClosed": _ENDED,
}


def explain(status: ua.StatusCode) -> str:
    return f"{_MEANINGS.get(status.name, 'the server reports a problem')} ({status.name})"


def explain_login(status: ua.StatusCode) -> str:
    if status.name == "BadUserAccessDenied":
        return f"the server refuses the login. {_LOGIN} ({status.name})"
    return explain(status)


def no_namespace(uri: str, offered: Sequence[str]) -> str:
    return f"the server has no namespace '{uri}'. Write one of its own: {', '.join(map(str, offered))}"
