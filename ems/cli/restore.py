"""`ems restore`."""

import argparse
from pathlib import Path

from ems.cli.logs import add_log_arguments
from ems.cli.options import add_database_argument

HELP = "Make a backup the service's database. The service must be stopped."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="what 'ems backup' wrote")
    add_database_argument(parser)
    parser.add_argument("--replace", action="store_true", help="if the database is not empty; a copy of it is kept")
    add_log_arguments(parser, "warning")


def execute(args: argparse.Namespace) -> int:
    from ems.store.backup import restore

    kept = restore(args.file, args.database, replace=args.replace)
    print(f"Restored {args.file}." + (f" What it replaced is kept in {kept}." if kept else ""))
    return 0
