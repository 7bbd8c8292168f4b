"""`ems backup`."""

import argparse
from pathlib import Path

from ems.cli.logs import add_log_arguments
from ems.cli.options import add_database_argument

HELP = "Copy the service's database into one file, also while the service runs."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the backup; it must not exist yet")
    add_database_argument(parser)
    add_log_arguments(parser, "warning")


def execute(args: argparse.Namespace) -> int:
    from ems.store.backup import back_up

    back_up(args.database, args.file)
    print(f"Wrote {args.file}, {args.file.stat().st_size / 1e6:,.1f} MB.")
    return 0
