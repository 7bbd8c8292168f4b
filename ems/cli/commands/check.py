"""`ems check`."""

import argparse
import asyncio
import json
import logging
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ems.cli.console import warn
from ems.cli.options import add_json_argument, add_site_arguments
from ems.cli.survey import TagReport, as_table, fetched_series, survey, survey_feeds
from ems.core.errors import InputError, Mistake
from ems.core.times import MINUTE, local_text
from ems.simulation.twin.actual import actual_batches
from ems.site.checks.warnings import unreachable_recipes
from ems.site.loader import Configuration, load
from ems.site.sections.wiring import endpoint


def configure(parser: argparse.ArgumentParser) -> None:
    add_site_arguments(parser)
    parser.add_argument(
        "--connect", action="store_true", help="read every tag and feed, write nothing; exits 1 unless all are good"
    )
    add_json_argument(parser)


def execute(args: argparse.Namespace) -> int:

    try:
        configuration = load(args.files, args.settings, read_actual=actual_batches)
        tags = _read_tags(configuration) if args.connect else []
    except InputError as error:
        if args.json:
            print(json.dumps({"valid": False, "mistakes": [asdict(mistake) for mistake in error.mistakes]}))
        raise
    feeds = survey_feeds(configuration.site, int(time.time())) if args.connect else []
    warnings = [*unreachable_recipes(configuration.site), *_outdated_series(configuration)]
    warnings += _unbounded_meters(configuration)
    warn(warnings)
    if args.json:
        result = {"valid": True, "mistakes": [], "warnings": warnings, **_contents(configuration)}
        found = {"tags": [asdict(tag) for tag in tags], "feeds": [asdict(feed) for feed in feeds]}
        print(json.dumps(result | (found if args.connect else {})))
    else:
        parts = _summary(configuration), as_table(tags) if tags else "", "\n".join(map(str, feeds))
        print("\n\n".join(filter(None, parts)))
    return int(any(tag.quality != "good" for tag in tags) or not all(feed.good for feed in feeds))


def _read_tags(configuration: Configuration) -> list[TagReport]:

    if not configuration.wiring.plcs:
        if fetched_series(configuration.site):
            return []
        raise InputError(Mistake("the files map no PLC", place="--connect", hint="Name an overlay that has 'plcs:'."))
    # The table gives each fault.
    logging.getLogger("gateway.channel").setLevel(logging.CRITICAL)
    return asyncio.run(survey(configuration.wiring.plcs))


def _outdated_series(configuration: Configuration) -> Iterator[str]:
    site = configuration.site
    if configuration.wiring.plcs and site.control.clock == "wall":
        for name, series in site.series.items():
            if len(series.values) and series.ends[-1] < time.time():
                yield f"Series {name} ended at {local_text(series.ends[-1], site.zone)}. Plans use a forecast."


def _unbounded_meters(configuration: Configuration) -> Iterator[str]:
    for name, grid in configuration.site.grids.items():
        tags = [tag for plc in configuration.wiring.plcs.values() for tag in plc.tags.get(f"{name}.power", ())]
        if grid.peak_charge and grid.limit == float("inf") and any(tag.max is None for tag in tags):
            yield f"A faulty meter could set a false peak. Give {name} a max_import, or the tag {name}.power a max."


def _contents(configuration: Configuration) -> dict[str, Any]:
    site = configuration.site
    return {
        "site": site.name,
        "mode": site.control.mode,
        "clock": site.control.clock,
        "assets": {name: asset.type for name, asset in site.assets.items()},
        "series": list(site.series),
        "batches": len(site.batches),
        "plcs": list(configuration.wiring.plcs),
    }


def _summary(configuration: Configuration) -> str:

    site, control = configuration.site, configuration.site.control

    def span(first: float, last: float) -> str:
        return f"from {local_text(first, site.zone)} to {local_text(last, site.zone)}"

    def extent(name: str) -> str:
        each = site.series[name]
        return span(each.starts[0], each.ends[-1]) if len(each.values) else f"from {site.origins[name].label}"

    kinds = Counter(asset.type for asset in site.assets.values())
    rows = [
        ("Control", f"{control.mode} mode, {control.clock} clock, a cycle of {control.cycle // MINUTE} min"),
        ("Assets", ", ".join(f"{count} {kind}" for kind, count in kinds.items())),
        *(("Series", f"{name}, {extent(name)}") for name in site.series),
    ]
    if site.batches:
        rows.append(("Batches", f"{len(site.batches)}, {span(site.batches[0].start, site.batches[-1].start)}"))
    for name, plc in configuration.wiring.plcs.items():
        rows.append(("PLC", f"{name}, {sum(map(len, plc.tags.values()))} tags at {endpoint(plc)}"))
    return "\n".join([f"OK: {site.name} is valid.", *(f"  {label:<8} {text}" for label, text in rows)])
