"""The `ems` command. Each subcommand is a module with `HELP`, `configure(parser)` and `execute(args)`."""

import argparse
import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from ems.cli.console import escape_unprintable
from ems.cli.logs import start_logging
from ems.core.errors import InputError

COMMANDS = (
    "demo",
    "init",
    "check",
    "schema",
    "browse",
    "twin",
    "run",
    "backup",
    "restore",
    "token",
    "plan",
    "advise",
    "flexibility",
    "simulate",
    "study",
    "series",
)
CRASHED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit code."""
    # Before NumPy loads. Its arrays are small here, and its idle threads would keep another core busy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    args = _parser().parse_args(argv)
    escape_unprintable()
    lines = start_logging(args)
    try:
        code: int = args.execute(args)
        sys.stdout.flush()
    except InputError as error:
        print(lines.last_words(str(error)), file=sys.stderr)
        if len(error.mistakes) > 1:
            print(lines.last_words(f"{len(error.mistakes)} mistakes"), file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception:
        if "log_level" not in args:
            raise
        print(lines.last_words(traceback.format_exc()), file=sys.stderr)
        return CRASHED
    return code


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="ems", description="Tandem EMS: energy management beside a factory's PLC.")
    parser.add_argument("--version", action="version", version=f"tandem-ems {version('tandem-ems')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"ems.cli.commands.{name}")
        command = commands.add_parser(name, help=module.HELP, description=module.HELP)
        module.configure(command)
        command.set_defaults(execute=module.execute)
    return parser
