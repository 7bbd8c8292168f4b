"""`ems backup`."""

import argparse
import sys
from pathlib import Path

from ems.api.tokens import TokenFile, tokens_text
from ems.cli.logs import add_log_arguments
from ems.cli.options import add_database_argument, add_tokens_argument
from ems.core.errors import InputError
from ems.store.backup import back_up


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the backup; it must not exist yet")
    add_database_argument(parser)
    add_tokens_argument(parser)
    add_log_arguments(parser, "warning")


def execute(args: argparse.Namespace) -> int:

    source = TokenFile(args.tokens)
    try:
        tokens, lack = source.read(), f"there is none in {source.path}. Name the service's file with --tokens."
    except InputError as error:
        # The records are worth saving all the same.
        tokens, lack = [], str(error)
    back_up(args.database, args.file, tokens_text(tokens) if tokens else None)
    print(f"Wrote {args.file}, {args.file.stat().st_size / 1e6:,.1f} MB.")
    if tokens:
        print(f"It holds the tokens of {source.path}.")
    else:
        print(f"The backup holds no tokens: {lack}", file=sys.stderr)
    return 0
