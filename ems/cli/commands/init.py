"""`ems init`."""

import argparse
import shlex
from pathlib import Path

from ems.examples import DEFAULT_EXAMPLE, EXAMPLES, SITE_FILE, today, write_example
from ems.site.reference.editors import add_schemas, refuse_existing_schemas


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if needed; no file in it is overwritten")
    choices = "; ".join(f"{name}: {example.summary}" for name, example in EXAMPLES.items())
    parser.add_argument(
        "--example", default=DEFAULT_EXAMPLE, metavar="NAME", help=f"by default {DEFAULT_EXAMPLE}. {choices}"
    )


def execute(args: argparse.Namespace) -> int:
    day = today()
    refuse_existing_schemas(args.folder)
    written = write_example(args.example, args.folder, day)
    written += add_schemas(written[0], written[1:])
    site, wiring = (_argument(args.folder / name) for name in (SITE_FILE, "modbus.yaml"))
    study_files = [path for path in written if path.name == "study.yaml"]
    studies = [f"\n\nCompare tariffs or designs:\n  ems study {_argument(path)}" for path in study_files]
    print(f"""\
Wrote {", ".join(path.name for path in written)} to {args.folder}.
The CSV files hold generated data around today's date. The schemas let an editor complete and check keys.

Check the site, plan a day, and compare a day with the plant's own rules:
  ems check {site}
  ems plan {site} --from {day}
  ems simulate {site} --from {day} --duration 1d
  ems simulate {site} --from {day} --duration 1d --controller hysteresis{"".join(studies)}

Start a simulated PLC:
  ems twin {site} {wiring}
Then, in a second terminal, read its tags and run the service beside it:
  ems check {site} {wiring} --connect
  ems run {site} {wiring}""")
    return 0


def _argument(path: Path) -> str:
    return shlex.quote(f"./{path}" if str(path).startswith("-") else str(path))
