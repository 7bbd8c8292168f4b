"""Freezes what a release promises into a folder named after it. Run it once at a release, and never edit the folder.

    python -m tests.compatibility.freeze

The tests read today's code through the same functions.
"""

import asyncio
import io
import json
import re
import shutil
import sqlite3
from contextlib import asynccontextmanager, closing, redirect_stdout, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from unittest.mock import patch

import ems
from ems.cli import main
from ems.examples import EXAMPLES, write_example
from ems.site.loader import load
from tests.live.rig import LiveRig

START = datetime(2024, 3, 14, 9, tzinfo=UTC)
CYCLES = 6
RUNS = {"food-plant": [], "factory": ["peak.yaml"], "flexible-loads": [], "steel-powder": []}
"""The examples whose service is backed up, with their overlays. Together they save every kind of state."""
SHORT_PLANS = ["control.hlc.horizon=2 h", "control.llc.horizon=10 min"]


def printed(*arguments):
    with redirect_stdout(io.StringIO()) as output, suppress(SystemExit):
        main([str(each) for each in arguments])
    return output.getvalue()


def commands(*words):
    text = printed(*words, "--help")
    yield " ".join(["ems", *words])
    for flag in re.findall(r"(?m)^  (--[\w-]+)", text):
        yield " ".join(["ems", *words, flag])
    for word in re.findall(r"(?m)^    ([a-z]+)\b", text):
        yield from commands(*words, word)


def keys(schema, root, path, entered=()):
    """The path of each key below a JSON Schema, and of each word that it allows."""
    if not isinstance(schema, dict):
        return
    if (name := schema.get("$ref")) and name not in entered:
        target = root
        for part in name.split("/")[1:]:
            target = target[part]
        yield from keys(target, root, path, (*entered, name))
    for word in schema.get("enum", [schema["const"]] if "const" in schema else ()):
        yield f"{path}={word}"
    for key, part in schema.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from keys(part, root, f"{path}.{key}", entered)
    for part in (schema.get("additionalProperties"), schema.get("items"), *schema.get("prefixItems", ())):
        yield from keys(part, root, f"{path}.*", entered)
    for part in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        yield from keys(part, root, path, entered)
    if "then" in schema:
        (tag,) = schema["if"]["properties"].values()
        yield from keys(schema["then"], root, f"{path}({tag['const']})", entered)


def site_keys():
    schema = json.loads(printed("schema"))
    return keys(schema, schema, "site-file")


def routes(openapi):
    """Each component stands by its name, which a generated client has as a class."""
    names = [f"#/components/schemas/{name}" for name in openapi["components"]["schemas"]]

    def parts(schema, path):
        yield from (f"{path} -> {name}" for name in re.findall(r'schemas/([^"]+)"', json.dumps(schema)))
        yield from keys(schema, openapi, path, names)

    for name, schema in openapi["components"]["schemas"].items():
        yield from parts(schema, name)
    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            yield f"{route} is {operation['operationId']}"
            for parameter in operation.get("parameters", ()):
                yield f"{route} ?{parameter['name']}"
                yield from parts(parameter["schema"], f"{route} ?{parameter['name']}")
            replies = {code: reply for code, reply in operation["responses"].items() if code < "300"}
            for code, message in {"body": operation.get("requestBody", {}), **replies}.items():
                for media, content in message.get("content", {}).items():
                    yield from parts(content.get("schema"), f"{route} {code} {media}")


@asynccontextmanager
async def serving(folder, example, cycles_gone=0):
    """The example's simulated plant, with the rig for its service."""
    files = [folder / name for name in ("plant.yaml", *RUNS[example])]
    case = SimpleNamespace(path=files[0], site=load(files, SHORT_PLANS).site)
    with patch("tests.live.rig.load", lambda own: load([*files, own[-1]], SHORT_PLANS)):
        rig = LiveRig(case, start=int(START.timestamp()) + cycles_gone * case.site.control.cycle)
    async with rig.serving():
        yield rig


async def _run_service(folder, example, release):
    async with serving(folder, example) as rig, rig.running():
        await rig.twin.cycles(CYCLES - 2)
        asset = (await rig.get("overrides/limits"))[-1]["asset"]
        await rig.post("overrides", asset=asset, setpoint=0, duration="1 h")
        await rig.twin.cycles(1)
        await rig.stored()
        replies = {route: await rig.get(route) for route in ("overrides", "batches", "status")}
        _write(release / "api.txt", routes(rig.app.openapi()))
    printed("backup", folder / "backup", "--database", rig.database, "--tokens", rig.tokens.path)
    with closing(sqlite3.connect(folder / "backup")) as backup:
        # The store's own tests have a release's history.
        backup.executescript("DELETE FROM samples; DELETE FROM plans WHERE layer = 'llc'; DELETE FROM signals")
        dump = "".join(f"{line.rstrip()}\n" for line in "\n".join(backup.iterdump()).splitlines())
    target = release / "services" / example
    target.mkdir(parents=True)
    (target / "backup.sql").write_text(dump, encoding="utf-8")
    (target / "tokens.json").write_bytes(rig.tokens.path.read_bytes())
    known = {"token": rig.token, "overrides": replies["overrides"]}
    known["started"] = {batch["id"]: batch["started"] for batch in replies["batches"] if batch["started"]}
    (target / "known.json").write_text(json.dumps(known, indent=1) + "\n", encoding="utf-8")


def _write(file, lines):
    file.write_text("".join(f"{line}\n" for line in sorted(set(lines))), encoding="utf-8")


def freeze(release):
    release.mkdir()
    _write(release / "commands.txt", commands())
    _write(release / "site-keys.txt", site_keys())
    plugin = Path(ems.__file__).parents[1] / "docs" / "plugin" / "tandem_wind" / "__init__.py"
    shutil.copy(plugin, release / "tandem_wind.py")
    for example in EXAMPLES:
        with TemporaryDirectory() as scratch:
            write_example(example, Path(scratch), START.date())
            shutil.copytree(scratch, release / "examples" / example, ignore=shutil.ignore_patterns("*.csv"))
            if example in RUNS:
                asyncio.run(_run_service(Path(scratch), example, release))


if __name__ == "__main__":
    freeze(Path(__file__).with_name(version("tandem-ems")))
