"""`ems browse`."""

import argparse
import asyncio
import json
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cryptography.x509 import Certificate
from pydantic import ValidationError

from ems.cli.console import aligned
from ems.cli.options import add_json_argument, add_set_argument, read_option
from ems.core.errors import InputError, Mistake
from gateway import OpcUaPlc
from gateway.driver import LinkError
from gateway.opcua.address import parse_node
from gateway.opcua.browsing import Entry, UnknownNodeError, browse
from gateway.opcua.certificates import encoded_for, fingerprint, thumbprint
from gateway.opcua.endpoints import discover
from gateway.opcua.identity import write_new

NO_ANSWER = 1
_URL_TIMEOUT = "10 s"
_VALUE_WIDTH = 30


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("sources", nargs="+", metavar="URL|FILE", help="opc.tcp://HOST:PORT, or site files with the PLC's settings")
    add("--plc", metavar="NAME", help="which of the files' OPC UA PLCs, if there are several")
    add_set_argument(parser)
    add("--node", metavar="ID", help="start here instead of at the Objects folder")
    add("--depth", type=int, default=10, metavar="N", help="levels to descend (default: %(default)s)")
    add("--limit", type=int, default=1000, metavar="N", help="the most nodes to list (default: %(default)s)")
    add("--endpoints", action="store_true", help="show security policies, logins and the certificate, not nodes")
    add("--save-certificate", type=Path, metavar="FILE", help="as --endpoints, and save the certificate for pinning")
    add_json_argument(parser)


def execute(args: argparse.Namespace) -> int:

    for option, number, least in (("--depth", args.depth, 0), ("--limit", args.limit, 1)):
        if number < least:
            raise InputError(Mistake(f"it must be at least {least}, not {number}", place=option))
    endpoints_only = args.endpoints or args.save_certificate is not None
    plc = _plc(args, endpoints_only)
    try:
        result, text = _endpoints(plc, args.save_certificate) if endpoints_only else _nodes(plc, args)
    except LinkError as error:
        problem = str(error)
    except TimeoutError:
        problem = f"no answer from {plc.url} in time. Check the address and any firewall, or raise the PLC's 'timeout'"
    except ConnectionError:
        problem = f"the connection to {plc.url} was lost"
    else:
        print(json.dumps({"url": plc.url, **result}) if args.json else text)
        return 0
    if args.json:
        print(json.dumps({"url": plc.url, "error": problem}))
    print(problem, file=sys.stderr)
    return NO_ANSWER


def _plc(args: argparse.Namespace, address_only: bool) -> OpcUaPlc:

    if not any("://" in source for source in args.sources):
        from ems.site.sections.plc_access import load_opcua_access

        return load_opcua_access([*map(Path, args.sources)], args.settings, args.plc, address_only=address_only)
    if len(args.sources) > 1 or args.plc or args.settings:
        raise InputError(Mistake("a URL stands alone", hint="Give either one URL, or files with --plc and --set."))
    try:
        return OpcUaPlc.model_validate({"url": args.sources[0], "timeout": _URL_TIMEOUT, "tags": {}})
    except ValidationError as error:
        raise InputError(Mistake(str(error.errors()[0]["ctx"]["error"]), place="URL")) from None


def _nodes(plc: OpcUaPlc, args: argparse.Namespace) -> tuple[dict[str, Any], str]:

    start = read_option("--node", args.node, lambda text: parse_node(text, plc.namespace))
    try:
        listing = asyncio.run(browse(plc, start, args.depth, args.limit))
    except UnknownNodeError as error:
        raise InputError(Mistake(str(error), place="--node")) from None
    lines = _table([("Name", "Type", "Access", "Value", "Node"), *map(_row, listing.nodes)])
    if listing.truncated:
        lines.append(f"Stopped at the limit of {args.limit} nodes. Start lower with --node, or raise --limit.")
    elif any(entry.depth == args.depth for entry in listing.nodes):
        lines.append(f"Nodes more than {args.depth} levels down are not listed. Raise --depth to look for them.")
    return {"depth": args.depth, "limit": args.limit, **asdict(listing)}, "\n".join(lines)


def _row(entry: Entry) -> tuple[str, ...]:
    value = "" if entry.value is None else str(entry.value)
    if len(value) > _VALUE_WIDTH:
        value = f"{value[: _VALUE_WIDTH - 3]}..."
    if entry.status not in (None, "Good"):
        value = f"{value} ({entry.status})".lstrip()
    # In single quotes, YAML takes every character as it stands. A site file reads $$ as $.
    quoted = "'" + entry.node.replace("'", "''").replace("$", "$$") + "'"
    return "  " * entry.depth + entry.name, entry.type or "", entry.access or "", value, quoted


def _endpoints(plc: OpcUaPlc, save_to: Path | None) -> tuple[dict[str, Any], str]:

    endpoints = asyncio.run(discover(plc))
    offered = [{"policy": each.policy, "mode": each.mode, "logins": each.logins} for each in endpoints]
    lines = _table([("Policy", "Mode", "Logins"), *((e.policy, e.mode, ", ".join(e.logins)) for e in endpoints)])
    secured_first = sorted(endpoints, key=lambda each: each.policy == "None")
    certificate = next((each.certificate for each in secured_first if each.certificate), None)
    facts = _facts(certificate) if certificate else None
    if facts:
        lines += ["", "The server's certificate", *_table([(f"  {key}", fact) for key, fact in facts.items()])]
    if save_to is not None:
        if certificate is None:
            raise LinkError("the server shows no certificate. Enable a security policy on the PLC")
        _save(certificate, save_to)
        lines += ["", f"Saved as {save_to}. Compare the thumbprint with the PLC's own display before you pin it."]
    return {"endpoints": offered, "certificate": facts, "saved": save_to and str(save_to)}, "\n".join(lines)


def _facts(certificate: Certificate) -> dict[str, str]:

    return {
        "subject": certificate.subject.rfc4514_string(),
        "issuer": certificate.issuer.rfc4514_string(),
        "valid_from": f"{certificate.not_valid_before_utc:%Y-%m-%dT%H:%M:%SZ}",
        "valid_until": f"{certificate.not_valid_after_utc:%Y-%m-%dT%H:%M:%SZ}",
        "thumbprint": thumbprint(certificate),
        "sha256": fingerprint(certificate),
    }


def _save(certificate: Certificate, path: Path) -> None:

    content = encoded_for(path, certificate)
    try:
        if not path.exists():
            write_new(path, content)
        elif not path.is_file() or path.read_bytes() != content:
            hint = "If the PLC has a new certificate, remove the file first."
            raise InputError(Mistake(f"{path} exists, with other content", place="--save-certificate", hint=hint))
    except OSError as error:
        raise InputError(Mistake(f"cannot write {path}: {error.strerror}", place="--save-certificate")) from None


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    # Names and values come from the server, and must not steer the terminal.
    return aligned([["".join(each if each.isprintable() else "?" for each in cell) for cell in row] for row in rows])
