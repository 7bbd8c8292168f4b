"""`ems schema`."""

import argparse

from ems.site.reference.json_schema import schema_text
from ems.site.reference.markdown import reference_text


def configure(parser: argparse.ArgumentParser) -> None:
    form = parser.add_mutually_exclusive_group()
    form.add_argument(
        "--overlay", action="store_true", help="for a file that is merged with others: no key is required"
    )
    form.add_argument("--markdown", action="store_true", help="the reference of all keys and signals, as Markdown")


def execute(args: argparse.Namespace) -> int:
    print(reference_text() if args.markdown else schema_text(overlay=args.overlay), end="")
    return 0
