"""The `ems` command. Each subcommand is a module in `commands`."""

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

COMMANDS = {
    "demo": "Run the service against simulated PLCs, offline and on a fast clock.",
    "init": "Write a commented site to start from.",
    "check": "Validate a site and report every mistake; with --connect, also read every tag and ask every feed.",
    "schema": "Print the JSON Schema of a site file, or the reference of its keys.",
    "browse": "List an OPC UA server's nodes or endpoints, or save its certificate. Writes nothing to the server.",
    "twin": "Serve the simulated plant on the tags that the files map.",
    "run": "Run the service: control the plant through its PLCs, record it, and serve the API.",
    "backup": "Copy the service's database and tokens into one file, also while the service runs.",
    "restore": "Make a backup the service's database. The service must be stopped.",
    "token": "Create, list or revoke the API's tokens. A running service follows at once.",
    "plan": "Make one plan, from the initial state in the site file.",
    "advise": "Suggest start times for batches that are cheaper, or that can be met.",
    "flexibility": "Show what flexibility earns: a plan at the real tariff against one at a fixed price.",
    "simulate": "Backtest a controller against the simulated plant.",
    "study": "Run a sweep of backtests beside perfect foresight, and write a report.",
    "series": "Print a time series file as it is understood.",
}
CRASHED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit code."""
    # Before NumPy loads. Its arrays are small here, and its idle threads would keep another core busy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        args = parse_arguments(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        return INTERRUPTED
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


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    """Imports only the command that is named, so that none waits for the libraries of another."""
    parser = argparse.ArgumentParser(prog="ems", description="Tandem EMS: energy management beside a factory's PLC.")
    parser.add_argument("--version", action="version", version=f"tandem-ems {version('tandem-ems')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    named = next((word for word in argv if word in COMMANDS), None)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == named:
            module = import_module(f"ems.cli.commands.{name}")
            module.configure(command)
            command.set_defaults(execute=module.execute)
    return parser.parse_args(argv)
