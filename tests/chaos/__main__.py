"""`make chaos`."""

import argparse
import asyncio
import sys
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from tqdm import tqdm

from ems.core.errors import InputError
from ems.examples import DEFAULT_EXAMPLE, write_example
from tests.chaos.run import run_chaos

LEAST_SHARE = 0.85


def main():
    parser = argparse.ArgumentParser(prog="make chaos", description="Runs the service against the twin, with faults.")
    parser.add_argument("files", nargs="*", type=Path, help="a site without PLCs; by default the generated example")
    parser.add_argument("--from", dest="start", type=date.fromisoformat, default="2024-01-08", metavar="DAY")
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--faults", type=int, default=204)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--units-on", choices=["modbus", "opcua"], default="modbus", help="consumers get the other")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder for the database and the service's log")
    args = parser.parse_args()
    minutes = round(args.days * 1440)
    with TemporaryDirectory(prefix="ems-chaos-") as scratch, tqdm(total=minutes, unit="min", disable=None) as bar:
        folder = (args.keep or Path(scratch)).resolve()
        folder.mkdir(exist_ok=not args.keep)
        files = [file.resolve() for file in args.files] or write_example(DEFAULT_EXAMPLE, folder, args.start)[:1]
        settings = args.start.isoformat(), minutes, args.faults, args.seed, args.units_on
        try:
            figures = asyncio.run(run_chaos(files, folder, *settings, progress=lambda _: bar.update()))
        except InputError as error:
            parser.error(str(error))
    failures = figures.failures(LEAST_SHARE)
    print(figures, *(f"FAILED: {failure}" for failure in failures), sep="\n")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
