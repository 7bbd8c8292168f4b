"""`ems token`."""

import argparse
import json
import sys

from ems.api.tokens import AccessRole, TokenFile
from ems.cli.options import add_json_argument, add_tokens_argument
from ems.core.times import utc_text


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    create = actions.add_parser("create", help="make a token and print it, this once")
    create.add_argument("name", metavar="NAME", help="who will use it, as the audit log is to show")
    roles = [role.value for role in AccessRole]
    create.add_argument("--role", choices=roles, default="viewer", help="only an operator may change anything")
    create.add_argument("--if-none", action="store_true", help="do nothing if a token has ever been made in the file")
    listing = actions.add_parser("list", help="show names and roles")
    revoke = actions.add_parser("revoke", help="end a token")
    revoke.add_argument("name", metavar="NAME")
    for command, action in ((create, _create), (listing, _list), (revoke, _revoke)):
        add_tokens_argument(command)
        add_json_argument(command)
        command.set_defaults(action=action)


def execute(args: argparse.Namespace) -> int:
    result, text = args.action(TokenFile(args.tokens), args)
    if output := json.dumps(result) if args.json else text:
        print(output)
    return 0


def _create(file: TokenFile, args: argparse.Namespace) -> tuple[dict[str, object], str]:
    # Not "if it is empty": a start-up script must not undo the revocation of the last token.
    if args.if_none and (file.read() or file.path.exists()):
        print(f"No token was made, as {file.path} exists.", file=sys.stderr)
        return {"token": None}, ""
    secret = file.create(args.name, AccessRole(args.role))
    print(f"The {args.role} token '{args.name}' is shown only this once. Its hash is in {file.path}.", file=sys.stderr)
    return {"name": args.name, "role": args.role, "token": secret}, secret


def _list(file: TokenFile, args: argparse.Namespace) -> tuple[dict[str, object], str]:
    rows = [{"name": token.name, "role": token.role, "created": utc_text(token.created)} for token in file.read()]
    width = max((len(row["name"]) for row in rows), default=0)
    lines = [f"{row['name']:<{width}}  {row['role']:<8}  {row['created']}" for row in rows]
    return {"tokens": rows}, "\n".join(lines) or f"There is no token in {file.path}."


def _revoke(file: TokenFile, args: argparse.Namespace) -> tuple[dict[str, object], str]:
    file.revoke(args.name)
    return {"revoked": args.name}, f"The token '{args.name}' is revoked."
