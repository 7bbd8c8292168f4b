from io import BytesIO
from urllib.parse import quote

import pytest
from openpyxl import Workbook

from tests.api.commands.operator import HEADER
from tests.service.rig import SCHEDULE, until

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]


async def planned_heat(operator):
    return sum((await operator.rig.get("schedules/hlc"))["values"]["cooker.heat_flow"]) / 4


async def test_a_change_is_listed_at_once_and_planned_in_the_next_cycle(operator):
    name = "lot 7/<b>ä"
    route = f"batches/{quote(name, safe='')}"
    await operator.send("DELETE", "batches/S1")
    added = await operator.send("POST", "batches", operator.batch(name, 15), 201)
    assert added in await operator.rig.get("batches")
    await operator.cycle()
    assert await planned_heat(operator) == pytest.approx(80, abs=2)

    later = operator.ahead(600)
    await operator.send("PATCH", route, {"start": later})
    assert (await operator.batches())[name] == ("planned", later)
    await operator.cycle()
    assert await planned_heat(operator) == 0

    for _ in range(2):
        assert (await operator.send("DELETE", route))["status"] == "cancelled"
    assert (await operator.batches())[name] == ("cancelled", later)


@pytest.mark.parametrize(
    ("change", "status", "parameter"),
    [
        ({"id": "S2"}, 409, "id"),
        ({"id": " "}, 422, "id"),
        ({"id": "a\x00"}, 422, "id"),
        ({"consumer": "coker"}, 422, "consumer"),
        ({"recipe": "stew"}, 422, "recipe"),
        ({"start": "2023-12-01T10:00"}, 422, "start"),
        ({"start": "2024-03-31T02:30"}, 422, "start"),
        ({"colour": "red"}, 422, "colour"),
    ],
)
async def test_a_wrong_batch_is_refused(operator, change, status, parameter):
    before = await operator.batches()
    error = await operator.send("POST", "batches", operator.batch("W", 300) | change, status)
    assert (error["parameter"], await operator.batches()) == (parameter, before)


async def test_an_unknown_batch_cannot_be_changed(operator):
    assert (await operator.send("PATCH", "batches/nothing", {}, 404))["code"] == "unknown_batch"


async def test_an_upload_says_what_it_did_and_can_be_repeated(operator):
    first = HEADER + operator.row("U1", 400) + operator.row("U2", 500) + operator.row("old", -3000)
    reply = await operator.send("POST", "batches/upload", first)
    assert reply == {"added": ["U1", "U2"], "changed": [], "cancelled": [], "unchanged": [], "skipped": ["old"]}
    before = await operator.batches()
    assert await operator.send("POST", "batches/upload", first) == reply | {"added": [], "unchanged": ["U1", "U2"]}
    assert await operator.batches() == before

    book, file = Workbook(), BytesIO()
    book.active.append(HEADER.strip().split(","))
    book.active.append(list(operator.batch("U1", 450).values()))
    book.save(file)
    reply = await operator.send("POST", "batches/upload?replace=true", file.getvalue())
    assert (reply["changed"], sorted(reply["cancelled"])) == (["U1"], ["S2", "U2"])
    assert [name for name, (status, _) in (await operator.batches()).items() if status == "planned"] == ["U1"]


async def test_an_upload_with_mistakes_changes_nothing_and_lists_them_all(operator):
    before = await operator.batches()
    rows = operator.row("V1", 400) + operator.row("V2", 500).replace("soup", "sop") + "V3,cooker,soup,soon\n"
    error = await operator.send("POST", "batches/upload", HEADER + rows, 422)
    assert [(mistake["line"], mistake["place"]) for mistake in error["mistakes"]] == [(3, "recipe"), (4, "start")]
    assert (await operator.send("POST", "batches/upload?replace=true", b"", 422))["code"] == "invalid_file"
    assert await operator.batches() == before


async def test_the_later_of_the_file_and_the_api_wins_for_each_batch(operator):
    moved, rig = operator.ahead(700), operator.rig
    await operator.send("PATCH", "batches/S2", {"start": moved})
    await operator.send("POST", "batches", operator.batch("own", 900), 201)
    rig.schedule.write_text(SCHEDULE + operator.row("S3", 800))
    await operator.cycle()
    batches = await operator.batches()
    assert (batches["S2"], batches["S3"][0], batches["own"][0]) == (("planned", moved), "planned", "planned")

    for hour in ("06", "05"):
        rig.schedule.write_text(SCHEDULE.replace("T05", f"T{hour}"))
        await operator.cycle()
        assert (await operator.batches())["S2"] == ("planned", f"2024-01-01T{hour}:00:00Z")


async def test_a_change_that_cannot_be_stored_is_refused_and_never_appears(operator, monkeypatch):
    monkeypatch.setattr("ems.service.records.recorder.COMMIT_WAIT", 0.1)
    override = {"asset": "pump", "setpoint": 0, "duration": "1 h"}
    with operator.database_locked():
        assert (await operator.send("POST", "batches", operator.batch("lost", 300), 503))["code"] == "not_stored"
        await operator.send("POST", "overrides", override, 503)
        assert await operator.send("PUT", "mode", {"mode": "shadow"}) == {
            "mode": "shadow",
            "configured": "auto",
            "stored": False,
        }
        await operator.send("PUT", "mode", {"mode": "auto"}, 503)
    await until(lambda: not operator.rig.service.recorder.backlog)
    await operator.cycle()
    assert "lost" not in await operator.batches()
    assert (await operator.rig.get("overrides"), (await operator.rig.get("mode"))["mode"]) == ([], "shadow")
    with operator.rig.service.store.engine.connect() as connection:
        memory = dict(connection.exec_driver_sql("SELECT key, value FROM memory").all())
    assert ("lost" in memory["batch_edits"], memory["overrides"]) == (False, "[]")


async def test_a_started_batch_stays_as_it_is(operator):
    row = operator.row("R", 1)
    await operator.send("POST", "batches/upload", HEADER + row)
    await operator.cycle({"cooker.active": 1})
    assert (await operator.batches())["R"][0] == "running"
    for method, body in (("PATCH", {"start": operator.ahead(2000)}), ("DELETE", None)):
        assert (await operator.send(method, "batches/R", body, 409))["code"] == "batch_started"
    error = await operator.send("POST", "batches/upload", HEADER + operator.row("N", 90) + operator.row("R", 60), 422)
    assert [mistake["line"] for mistake in error["mistakes"]] == [3]
    assert "N" not in await operator.batches()
    assert (await operator.send("POST", "batches/upload", HEADER + row))["unchanged"] == ["R"]


async def test_a_batchs_leeway_is_set_kept_and_given_back_to_its_recipe(operator):
    def leeway():
        (recipe,) = (each.recipe for each in operator.rig.service.control.schedule.batches if each.id == "movable")
        return recipe.may_move_earlier, recipe.may_move_later

    await operator.send("POST", "batches", operator.batch("movable", 900) | {"may_move_later": "2 h"}, 201)
    assert leeway() == (None, 7200)
    for change, expected in (
        ({"may_move_earlier": "0 min"}, (0, 7200)),
        ({"start": operator.ahead(960)}, (0, 7200)),
        ({"may_move_earlier": "90 min", "may_move_later": None}, (5400, None)),
    ):
        await operator.send("PATCH", "batches/movable", change)
        assert leeway() == expected
    for wrong in ("soon", "-1 h", "8 d", "30 s", "nan min", 5):
        refusal = await operator.send("PATCH", "batches/movable", {"may_move_later": wrong}, 422)
        assert (refusal["parameter"], leeway()) == ("may_move_later", (5400, None))
    await operator.send("DELETE", "batches/movable")
