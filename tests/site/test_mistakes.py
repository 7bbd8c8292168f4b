from pathlib import Path

import pytest

from tests.site.sample import mistakes, rewrite

pytestmark = pytest.mark.usefixtures("folder")

KINDS = {
    "unknown key": (19, "    min_uptme: 15 min", "assets.pump.min_uptme: unknown key. Did you mean 'min_uptime'?"),
    "wrong unit": (
        24,
        "    volume: 12 kW",
        "assets.tank.volume: 'kW' cannot be converted to m^3. Write it in m^3 or l.",
    ),
    "missing unit": (
        27,
        "    fixed_loss: 1.5",
        "assets.tank.fixed_loss: 1.5 has no unit. Write, for example, '1.5 kW'",
    ),
    "duplicate key": (
        26,
        "    max_temperature: 90 degC",
        "assets.tank.max_temperature: duplicate key, first given on line 25. Remove or rename one.",
    ),
    "dangling series": (12, "    price: sport", "assets.grid.price: there is no series 'sport'. Did you mean 'spot'?"),
    "dangling asset": (
        31,
        "    storage: tnak",
        "assets.cooker.storage: there is no thermal_storage 'tnak'. Did you mean 'tank'?",
    ),
    "dangling bus": (
        16,
        "    output: hot_watr",
        "assets.pump.output: there is no bus 'hot_watr'. Did you mean 'hot_water'?",
    ),
    "carrier mismatch": (
        15,
        "    input: hot_water",
        "assets.pump.input: bus 'hot_water' carries heat, but this needs electricity. Did you mean 'power'?",
    ),
    "contradictory limits": (
        17,
        "    min_output: 0.6 MW",
        "assets.pump.min_output: 600 kW must be at most max_output, 500 kW. Change one of the two",
    ),
    "contradictory levels": (
        38,
        "  pump: {storage: tank, on_below: 99 degC, off_above: 86 degC}",
        "hysteresis.pump.off_above: it must be above on_below. Swap or change the two",
    ),
    "missing file": (
        4,
        "  spot: {file: price.csv}",
        "series.spot.file: price.csv: the file does not exist. Did you mean 'prices.csv'?",
    ),
    "unset variable": (
        44,
        "    host: ${EMS_TEST_UNSET}",
        "plcs.main.host: the environment variable EMS_TEST_UNSET is not set. "
        "Set it, or write ${EMS_TEST_UNSET:-default}.",
    ),
    "dangling signal": (
        50,
        "      cooker.activ: {discrete: 0}",
        "plcs.main.tags.cooker.activ: no PLC tag can carry a signal of this name. Did you mean 'cooker.active'?",
    ),
}
OTHERS = [
    (2, "  timezone: Europe/Viena", "there is no time zone 'Europe/Viena'. Did you mean 'Europe/Vienna'?"),
    pytest.param(4, f"  spot: {{file: {'x' * 300}}}", "File name too long", id="long name"),
    (7, "  hot_water: head", "unknown carrier 'head'. Did you mean 'heat'?"),
    (11, "\tbus: power", "YAML does not allow a tab here. Use spaces."),
    (11, "   bus: power", "Check the indentation, brackets and quotes from line 9 on."),
    (12, "    price: prices.csv", "Add 'NAME: {file: prices.csv}' under 'series', and write NAME here."),
    (12, "    price: *tariff", "Its anchor (&name) must stand above it, in the same file."),
    (14, "    type: heatpump", "unknown type 'heatpump'. Did you mean 'heat_pump'?"),
    (16, "    ouput: hot_water", "unknown key. Did you mean 'output'?"),
    (19, "    min_uptime: 15", "Write, for example, '15 min' or '15 s'"),
    (19, "    min_uptime: 15 m", "Write it in s, min, h or d."),
    (20, "    cop: {source_temperature: 1 degC, sink_temperature: 9 degC, full_load: {eficiency: 1}}", "'efficiency'?"),
    (27, "    fixed_loss: 1.5 kw", "Did you mean 'kW'?"),
    (27, "    fixed_loss: 1,500 kW", "Write the number with a decimal point and no thousands mark"),
    (37, "hysterisis:", "unknown key. Did you mean 'hysteresis'?"),
    (40, "  actual_batches: actuals.csv", "the file does not exist. Did you mean 'actual.csv'?"),
    (43, "    protocol: modbus", "Did you mean 'modbus-tcp'?"),
    (46, "      pump.output: {input: 0, type: float32}", "the tag has no unit. Add, for example, 'unit: kW'."),
    (49, "        - {input: 4, type: float32, unit: kW}", "Write it in degC, degF or K."),
    (52, "      pump.setpoint: {input: 10, type: float32, unit: MW}", "read-only. Use a holding register."),
]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gives_one_message_with_file_line_and_suggestion(kind):
    line, text, message = KINDS[kind]
    rewrite({line: text})
    assert mistakes() == [f"site.yaml:{line}: {message}"]


@pytest.mark.parametrize(("line", "text", "ending"), OTHERS)
def test_a_slip_causes_no_second_message(line, text, ending):
    rewrite({line: text})
    (message,) = mistakes()
    assert message.startswith(f"site.yaml:{line}: ")
    assert message.endswith(ending)


def test_wiring_without_its_site_is_not_blamed_for_each_tag():
    rewrite(dict.fromkeys(range(3, 41), ""))
    (message,) = mistakes()
    assert message.endswith("the site has no assets. Name the site file first, then its overlays.")


def test_a_bus_that_nothing_supplies():
    rewrite({7: "  hot_water: heat\n  steam: heat", 32: "  dryer: {type: demand, bus: steam, load: 5 kW}", 51: ""})
    assert mistakes() == [
        "site.yaml:8: buses.steam: nothing supplies this bus. Add a grid on it, or an asset with it as output."
    ]


def test_all_kinds_at_once_in_the_order_of_their_lines():
    kinds = sorted(each for name, each in KINDS.items() if name != "dangling signal")
    unknown_signal = "      heartbeet: {holding: 2, type: uint16}"
    lines = {5: "buses: {power: electricity, hot_water: heat,", 6: "  steam: heat", 7: "  }", 53: unknown_signal}
    rewrite({line: text for line, text, _ in kinds} | lines)
    expected = [f"site.yaml:{line}: {message}" for line, _, message in kinds]
    expected.insert(1, "site.yaml:6: buses.steam: nothing supplies this bus. Nothing uses it: remove it.")
    expected.append(
        "site.yaml:53: plcs.main.tags.heartbeet: no PLC tag can carry a signal of this name. Did you mean 'heartbeat'?"
    )
    assert mistakes() == expected


def test_a_missing_key_is_reported_at_its_owner_with_its_meaning():
    rewrite({18: ""})
    assert mistakes() == ["site.yaml:13: assets.pump.max_output: this key is missing. Add it: the output at full load."]


def test_a_duplicate_key_in_an_anchor_is_reported_once():
    rewrite({31: "    storage: tank\n    storage: tank"})
    assert [message.split(": ")[0] for message in mistakes()] == ["site.yaml:32"]


def test_one_bad_tag_hides_no_other_mistake_of_its_plc():
    rewrite({46: "      pump.output: {input: 0, unit: kW}", 48: "        - {input: 2, type: int16}", 51: ""})
    found = mistakes()
    assert [message.split(": ")[0] for message in found] == ["site.yaml:41", "site.yaml:46", "site.yaml:48"]
    assert "kettle.active has no tag" in found[0]


def test_the_mode_and_the_clock_decide_which_tags_are_needed():
    rewrite({52: ""})
    causes = [message.split(": ")[2] for message in mistakes(settings=["control={mode: auto, clock: plc}"])]
    assert [cause.split()[0] for cause in causes] == ["pump.setpoint", "clock.time", "clock.done"]


def test_mistakes_of_site_overlay_setting_and_data_files_come_together(caplog):
    rewrite(
        {36: "    ham: {start_temperature: 8 degC, end_temperature: 68, heat_capacity: 7 kWh/K, time_constant: 1 h}"}
    )
    Path("more.yaml").write_text("assets:\n  pump:\n    ramp: fast\n")
    Path("batches.csv").write_text("id,consumer,recipe,start\nB1,coker,ham,2024-03-14 06:00\n")
    Path("actual.csv").write_text("id,start,recipe,heat_capacity_factor\nB1,2024-03-14 06:10,ham,-1\n")
    found = mistakes("site.yaml", "more.yaml", settings=["control.mode=on"])
    sources = ["site.yaml:36", "more.yaml:3", "--set control.mode=on", "batches.csv:2", "actual.csv:2"]
    assert [message.split(": ")[0] for message in found] == sources
    assert not caplog.records


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("- a\n", "this is not a site file"),
        ("a: &a [*a]\n", "an alias contains itself"),
        ("a: 1\n---\nb: 2\n", "a second YAML document"),
        ("a: !include b.yaml\n", "the tag !include is unknown"),
        ("a: " + "[" * 50 + "]" * 50, "nested deeper"),
        ("version: 2\n", "this release reads version 1, not 2"),
    ],
)
def test_files_that_cannot_be_used(text, cause):
    Path("more.yaml").write_text(text)
    (message,) = mistakes("site.yaml", "more.yaml")
    assert message.startswith("more.yaml")
    assert cause in message
