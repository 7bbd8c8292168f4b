"""Requests that are right but for one extreme value, which random generation seldom finds."""

import json
from urllib.parse import quote

import pytest

from tests.service.rig import running

pytestmark = pytest.mark.slow

PUSHED_PRICE = ("series.spot={push: true, unit: EUR/kWh}", "assets.grid.price=spot")
TEXTS = [
    *("", "\0", "\ud800", "x" * 300, "9" * 30, "-1", "nan", "1e400 h", "nan h", "1 h/0", "9**9**9 h"),
    *("0001-01-01", "1969-12-31T23:59Z", "1970-01-01T00:00Z", "2199-12-31", "9999-12-31T23:59-23:59"),
]
VALUES = [*TEXTS, None, True, [], {}, -1, 1e308, 10**400, float("nan"), float("inf")]
BATCH = {"id": "N", "consumer": "cooker", "recipe": "soup", "start": "2024-01-01T02:30"}
BODIES = [
    ("POST", "batches", BATCH),
    ("PATCH", "batches/S2", {"start": "2024-01-01T07:00", "recipe": "soup"}),
    ("POST", "overrides", {"asset": "pump", "setpoint": 0, "duration": "5 min", "reason": ""}),
    ("POST", "overrides", {"asset": "pump", "setpoint": 0, "until": "2024-01-01T02:00"}),
    ("PUT", "mode", {"mode": "auto"}),
    ("PUT", "series/spot", {"time": ["2024-01-01T01:00", "2024-01-01T02:00"], "values": [1, 2], "unit": "EUR/kWh"}),
]
BROKEN = [b"{", b"\xff\xfe", b"[" * 20_000, b"9" * 5000, b"PK\x03\x04", b"<a"]


def escaped(text):
    return quote(text, safe="", errors="surrogatepass")


def with_extreme_parameters(paths):
    for path, operations in paths.items():
        for method, operation in operations.items():
            for parameter in operation.get("parameters", ()):
                for text in map(escaped, TEXTS):
                    if parameter["in"] == "path":
                        yield method, path.replace(f"{{{parameter['name']}}}", text), None
                    elif method == "get":
                        yield method, f"{path.replace('{name}', 'spot')}?{parameter['name']}={text}", None


def with_extreme_bodies():
    for method, route, body in BODIES:
        for key, usual in body.items():
            for number, value in enumerate(VALUES):
                fresh = {"id": f"N{key}{number}"} if "id" in body else {}
                changed = {key: [usual[0], value] if isinstance(usual, list) else value}
                yield method, f"/api/v1/{route}", json.dumps(body | fresh | changed)
    for method, route, *_ in [*BODIES, ("POST", "batches/upload"), ("POST", "batches/dry-run")]:
        yield from ((method, f"/api/v1/{route}", content) for content in BROKEN)


async def test_no_extreme_value_causes_a_server_error_then_or_later(tmp_path):
    async with running(tmp_path, *PUSHED_PRICE) as rig:
        await rig.tick(0)
        paths, failures = (await rig.http.get("/openapi.json")).json()["paths"], []
        readings = [("get", path.replace("{name}", "spot"), None) for path in paths if "get" in paths[path]]

        async def send(requests):
            for method, url, content in requests:
                if url != "/api/v1/events":
                    headers = {"Content-Type": "application/json"}
                    reply = await rig.http.request(method, url, content=content, headers=headers)
                    if reply.status_code >= 500:
                        failures.append(f"{method} {url[:100]} {content!r:.150}")

        await send([*with_extreme_parameters(paths), *with_extreme_bodies()])
        await rig.tick(60)
        await send(readings)
        assert not failures, "\n".join(failures)
        assert not rig.kinds & {"cycle_failed", "records_lost", "store"}
        await rig.http.delete("/api/v1/series/spot")
        await rig.tick(120)
        without_any_price = await rig.http.post("/api/v1/batches/dry-run")
        assert without_any_price.status_code == 200, without_any_price.text
