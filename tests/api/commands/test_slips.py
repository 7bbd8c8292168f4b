import pytest

from tests.api.commands.operator import HEADER

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]

FORM = {"files": {"file": ("week.csv", HEADER)}}
AS_CURL_D = {"Content-Type": "application/x-www-form-urlencoded"}


@pytest.mark.parametrize(
    ("method", "route", "payload", "status", "words"),
    [
        ("POST", "batches/upload", FORM, 415, "--data-binary"),
        ("POST", "batches/dry-run", FORM, 415, "--data-binary"),
        ("POST", "batches/upload", {"content": HEADER.strip() + "B1,cooker,soup,06:00"}, 422, "drops the line breaks"),
        ("POST", "batches/upload", {"json": {"id": "B1"}}, 422, "looks like JSON"),
        ("PUT", "mode", {"content": '{"mode": "auto"}', "headers": AS_CURL_D}, 422, "Content-Type"),
        ("POST", "overrides", {"content": '{"asset": "pump"}'}, 422, "Content-Type"),
        ("POST", "batches/dry-run", {"content": '{"cancel": ["S2"]}', "headers": AS_CURL_D}, 422, "Content-Type"),
        (
            "POST",
            "overrides",
            {"json": {"asset": "pump", "setpoint": "300 kW"}},
            422,
            "bare number in the asset's unit",
        ),
        ("POST", "mode", {}, 405, "takes GET, PUT, not POST"),
        ("GET", "config/reload", {}, 405, "takes POST, not GET"),
    ],
)
async def test_a_slip_with_curl_is_told_its_remedy(operator, method, route, payload, status, words):
    reply = await operator.rig.http.request(method, f"/api/v1/{route}", **payload)
    assert (reply.status_code, words in reply.json()["error"]["message"]) == (status, True), reply.text
    assert status != 405 or f"takes {reply.headers['allow']}, not" in words


async def test_a_dry_run_straight_after_a_reload_is_told_to_wait_a_cycle(operator):
    await operator.send("POST", "config/reload")
    assert "Try again after the next cycle." in (await operator.send("POST", "batches/dry-run", expect=409))["message"]
