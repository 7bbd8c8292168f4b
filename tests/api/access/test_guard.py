"""The guard in front of the running service."""

import asyncio
import hashlib
import logging
import re

import pytest
from fastapi import Request
from sqlalchemy.exc import OperationalError

from ems.api.access.limits import MOST_BODY_BYTES, MOST_UPLOAD_BYTES
from ems.api.tokens import AccessRole
from tests.service.rig import until

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="package")]
OPEN = {"/healthz", "/readyz", "/api/v1/access"}


@pytest.fixture(scope="module", autouse=True)
def later_routes(rig):
    """They know nothing of the guard."""

    async def measure(request: Request):
        body = await request.body()
        if body == b"crash":
            raise RuntimeError("a private detail")
        return len(body)

    for path in ("/later", "/api/v1/series/later/size/of/body"):
        rig.app.add_api_route(path, measure, methods=["GET", "POST"], include_in_schema=False)


@pytest.fixture(autouse=True)
def every_refusal_is_audited(monkeypatch):
    monkeypatch.setattr("ems.api.access.auditor.MOST_REFUSALS_A_MINUTE", 10_000)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def refusal(reply):
    return reply.status_code, reply.json()["error"]["code"]


async def operations(rig):
    paths = (await rig.stranger.get("/openapi.json")).json()["paths"] | {"/later": {"get": None, "post": None}}
    return [(method.upper(), re.sub(r"{.*?}", "1", path)) for path, methods in paths.items() for method in methods]


async def test_every_change_needs_an_operator_and_is_audited(rig):
    for method, path in await operations(rig):
        if method != "GET":
            assert refusal(await rig.stranger.request(method, path)) == (401, "unauthorized")
            assert refusal(await rig.viewer.request(method, path)) == (403, "forbidden")
            await until(lambda: not rig.service.recorder.backlog)
            entries = await rig.get("audit", limit=2)
            seen = [(each["who"], each["method"], each["path"], each["outcome"]) for each in entries]
            assert seen == [("guest", method, path, "denied"), (None, method, path, "denied")]


async def test_every_reading_needs_a_token_but_the_probes(rig):
    for method, path in await operations(rig):
        if method == "GET":
            assert (await rig.stranger.get(path)).status_code == (200 if path in OPEN else 401), path
    assert (await rig.viewer.get("/api/v1/status")).status_code == 200
    assert refusal(await rig.viewer.get("/api/v1/audit")) == (403, "forbidden")


@pytest.mark.parametrize("path", ["/healthz", "/docs", "/dashboard/x", "/api/v1/access"])
async def test_an_open_path_is_open_only_for_reading(rig, path):
    reply = await rig.stranger.post(path)
    assert (reply.status_code, reply.headers["WWW-Authenticate"]) == (401, "Bearer")


async def test_only_the_whole_token_as_a_bearer_header_counts(rig):
    stored = rig.tokens.read()[0].sha256
    for header in ("Bearer", f"Basic {rig.token}", f"Bearer {rig.token[:-1]}", f"Bearer {stored}", b"Bearer \xe4"):
        assert (await rig.stranger.get("/later", headers={"Authorization": header})).status_code == 401
    assert (await rig.stranger.get("/later", params={"token": rig.token})).status_code == 401
    assert (await rig.stranger.get("/later", headers={"Authorization": f"bearer {rig.token}"})).status_code == 200


async def test_access_tells_each_client_its_role(rig):
    replies = [(await client.get("/api/v1/access")).json() for client in (rig.http, rig.viewer, rig.stranger)]
    assert [(each["role"], each["name"]) for each in replies] == [
        ("operator", "tester"),
        ("viewer", "guest"),
        (None,) * 2,
    ]
    assert not any(each["reading_open"] for each in replies)


async def test_a_token_counts_from_its_creation_to_its_revocation(rig):
    headers = bearer(rig.tokens.create("anna", AccessRole.OPERATOR))
    assert (await rig.stranger.post("/later", headers=headers)).status_code == 200
    rig.tokens.revoke("anna")
    assert (await rig.stranger.post("/later", headers=headers)).status_code == 401


async def test_the_audit_log_has_body_and_outcome_but_no_secret(rig, caplog):
    caplog.set_level(logging.INFO, "ems")
    await rig.http.post(f"/later?token={rig.token}", json={"note": rig.token})
    crash = await rig.http.post("/later", content=b"crash")
    missing = await rig.stranger.post(f"/no%0Asuch%00/{rig.token}", headers=bearer(rig.token))
    await until(lambda: not rig.service.recorder.backlog)
    rejected, failed, done = await rig.get("audit", limit=3)
    assert (done["who"], done["address"], done["outcome"]) == ("tester", "127.0.0.1", "done")
    assert (done["path"], done["body"]) == ("/later?token=ems_***", '{"note":"ems_***"}')
    assert (failed["outcome"], failed["body"]) == ("failed", f"5 bytes, SHA-256 {hashlib.sha256(b'crash').hexdigest()}")
    assert (rejected["outcome"], rejected["path"]) == ("rejected", "/no%0Asuch%00/ems_***")
    assert await rig.get("audit", limit=1, before=failed["id"]) == [done]
    assert await rig.get("audit", to="2020-01-01") == []
    assert rig.token not in missing.text + "".join(each.getMessage() for each in caplog.records if "ems" in each.name)
    assert "private" not in crash.text
    assert crash.headers["X-Content-Type-Options"] == "nosniff"


async def test_strangers_cannot_fill_the_audit_log(rig, monkeypatch):
    monkeypatch.setattr("ems.api.access.auditor.MOST_REFUSALS_A_MINUTE", 0)
    await rig.http.post("/later?1")
    await rig.stranger.post("/later?2")
    await rig.http.post("/later?3")
    await until(lambda: not rig.service.recorder.backlog)
    assert [each["path"] for each in await rig.get("audit", limit=2)] == ["/later?3", "/later?1"]


async def test_while_the_database_is_away_tokens_are_checked_and_the_audit_waits(rig, monkeypatch):
    def fail(*_):
        raise OperationalError(None, None, OSError("the server is gone"))

    with monkeypatch.context() as patch:
        patch.setattr(rig.service.store, "save", fail)
        patch.setattr(rig.service.store.engine, "connect", fail)
        assert (await rig.stranger.post("/later")).status_code == 401
        assert (await rig.http.post("/later?away")).status_code == 200
        await until(lambda: "store" in rig.kinds)
        told, untold = await rig.viewer.get("/readyz"), await rig.stranger.get("/readyz")
    assert refusal(told) == refusal(untold) == (503, "not_ready")
    assert "gone" in told.text
    assert "gone" not in untold.text
    await until(lambda: not rig.service.recorder.backlog)
    assert (await rig.get("audit", limit=1))[0]["path"] == "/later?away"


@pytest.mark.parametrize(
    ("host", "status"),
    [
        *[(host, 200) for host in ("localhost:8000", "[::1]:8000", "192.0.2.7", "ems.Plant.example.:443")],
        *[(host, 400) for host in ("other.example", "localhost.other.example", "127.0.0.1.example", "a@localhost", "")],
    ],
)
async def test_the_host_header_is_checked(rig, host, status):
    assert (await rig.http.get("/api/v1/status", headers={"Host": host})).status_code == status


@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize(
    ("path", "limit"), [("/later", MOST_BODY_BYTES), ("/api/v1/series/later/size/of/body", MOST_UPLOAD_BYTES)]
)
async def test_a_body_may_reach_the_limit_and_no_more(rig, path, limit, chunked):
    async def chunks(size):
        yield bytes(size - 1)
        yield b"x"

    fits, too_large = [
        await rig.http.post(path, content=chunks(size) if chunked else bytes(size)) for size in (limit, limit + 1)
    ]
    assert fits.json() == limit
    assert refusal(too_large) == (413, "body_too_large")


@pytest.mark.parametrize(("declared", "status"), [(10**12, b"413"), (10, b"408")])
async def test_the_refusal_does_not_wait_for_the_body(rig, monkeypatch, declared, status):
    monkeypatch.setattr("ems.api.access.limits.BODY_SECONDS", 0.05)
    reader, writer = await asyncio.open_connection("127.0.0.1", rig.http.base_url.port)
    headers = f"Host: localhost\r\nAuthorization: Bearer {rig.token}\r\nContent-Length: {declared}"
    writer.write(f"POST /later HTTP/1.1\r\n{headers}\r\n\r\n".encode())
    assert (await reader.readline()).split()[1] == status
    writer.close()


@pytest.mark.parametrize("content", [b"{", b"[\xe4]", b"[" * 20_000], ids=["cut", "latin-1", "deep"])
async def test_a_body_that_is_not_json_is_named_as_the_fault(rig, content):
    reply = await rig.http.put("/api/v1/mode", content=content, headers={"Content-Type": "application/json"})
    assert (*refusal(reply), reply.json()["error"]["parameter"]) == (422, "invalid_parameter", "body")


async def test_a_long_url_is_refused(rig):
    assert refusal(await rig.http.get("/later", params={"a": "x" * 17_000})) == (414, "url_too_long")


async def test_replies_are_neither_cached_nor_framed(rig):
    headers = (await rig.http.get("/api/v1/status")).headers
    assert (headers["Cache-Control"], headers["X-Frame-Options"], headers.get("Server")) == ("no-store", "DENY", None)
    assert "default-src 'self'" in headers["Content-Security-Policy"]


async def test_the_dashboard_loads_without_a_token(rig):
    for path in ("/", "/dashboard/js/main.js"):
        assert (await rig.stranger.get(path)).status_code == 200


async def test_the_docs_load_without_a_token_and_from_nowhere_else(rig):
    links = re.findall(r'(?:src|href)="(?!data:)(.*?)"', (await rig.stranger.get("/docs")).text)
    assert [link.partition("/")[0] for link in links] == ["docs"] * 3
    assert [(await rig.stranger.get(f"/{link}")).status_code for link in links] == [200] * 3
    assert (await rig.stranger.get("/docs/favicon.png")).status_code == 404
    schema = (await rig.stranger.get("/openapi.json")).json()
    assert schema["components"]["securitySchemes"]["token"]["scheme"] == "bearer"
    assert schema["paths"]["/api/v1/audit"]["get"]["security"] == [{"token": ["operator"]}]
