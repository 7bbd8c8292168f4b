"""`ems restore`."""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ems.api.tokens import Token, TokenFile, parse_tokens
from ems.cli.logs import add_log_arguments
from ems.cli.options import add_database_argument, add_tokens_argument
from ems.core.errors import InputError, Mistake
from ems.service.loop.mode import ModeState
from ems.store.backup import memory_in, restore, tokens_in


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="what 'ems backup' wrote")
    add_database_argument(parser)
    parser.add_argument("--replace", action="store_true", help="if the database is not empty; a copy of it is kept")
    add_tokens_argument(parser)
    add_log_arguments(parser, "warning")


def execute(args: argparse.Namespace) -> int:

    try:
        saved = parse_tokens(text) if (text := tokens_in(args.file)) else []
    except ValueError:
        raise InputError(Mistake("this is no usable backup: its tokens are damaged", place=str(args.file))) from None
    kept = restore(args.file, args.database, replace=args.replace)
    print(f"Restored {args.file}." + (f" What it replaced is kept in {kept}." if kept else ""))
    print(_describe_mode(memory_in(args.file)))
    _restore_tokens(saved, TokenFile(args.tokens))
    return 0


def _describe_mode(memory: Mapping[str, Any]) -> str:

    state = ModeState.recall(memory)
    if state is None:
        return "It holds no mode. The service will start in that of control.mode."
    if not state.outlasts_restart:
        return f"It was made in {state.mode} mode. The service will start in the mode of control.mode."
    if state.mode == "shadow":
        return "It brings back shadow mode, which an operator had set. That holds until an operator sets auto."
    return (
        "It brings back auto mode, which an operator had set: the service will control the plant. "
        "To prevent that, start it with --set control.mode=shadow."
    )


def _restore_tokens(saved: list[Token], file: TokenFile) -> None:
    if saved and file.begin_with(saved):
        print(f"Restored the tokens of {_names(saved)} to {file.path}. Revoke again any that were revoked since.")
        return
    try:
        present = file.read()
    except InputError as error:
        print(f"No token was restored: {error}", file=sys.stderr)
        return
    if lacking := [token for token in saved if token not in present]:
        print(f"{file.path} stays as it is, without the backup's tokens of {_names(lacking)}.", file=sys.stderr)
    elif not present:
        advice = "Copy the site's tokens file there, or make new ones with 'ems token create'."
        print(f"The backup holds no tokens, and there is none in {file.path}. {advice}", file=sys.stderr)


def _names(tokens: list[Token]) -> str:
    return ", ".join(token.name for token in tokens)
