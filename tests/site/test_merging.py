from pathlib import Path

import pytest

from ems.site.loader import load
from tests.site.sample import FILES, SITE, mistakes, rewrite

pytestmark = pytest.mark.usefixtures("folder")


def overlaid(*overlays, settings=()):
    files = [Path(f"overlay{number}.yaml") for number in range(len(overlays))]
    for file, text in zip(files, overlays, strict=True):
        file.write_text(text)
    return load(["site.yaml", *files], settings)


def pump(*settings):
    return load(["site.yaml"], settings).site.assets["pump"]


def test_the_default_is_shadow_mode_on_the_wall_clock():
    control = overlaid().site.control
    assert (control.mode, control.clock) == ("shadow", "wall")


def test_later_files_win_key_by_key_and_settings_come_last():
    first = "assets: {pump: {max_output: 600 kW, min_output: 100 kW, start_cost: 1 EUR}}"
    second = "assets: {pump: {max_output: 700 kW, start_cost: 2 EUR}}"
    merged = overlaid(first, second, settings=["assets.pump.start_cost=3 EUR"]).site.assets["pump"]
    assert (merged.min_uptime, merged.min_output, merged.max_output, merged.start_cost) == (900, 100, 700, 3)


def test_a_list_is_replaced_whole():
    overlay = "plcs: {main: {tags: {tank.temperature: [{input: 8, type: int16, unit: K}]}}}"
    assert [tag.input for tag in overlaid(overlay).wiring.plcs["main"].tags["tank.temperature"]] == [8]


@pytest.mark.parametrize("removal", ["null", "~", "!reset {}"])
def test_null_removes_a_key(removal):
    assert overlaid(f"assets:\n  pump:\n    min_uptime: {removal}").site.assets["pump"].min_uptime == 0


def test_a_misspelt_removal_is_not_passed_over_in_silence(caplog):
    overlaid("assets:\n  ketle: null", settings=["assets.pump.min_uptme=null"])
    assert caplog.messages == [
        "overlay0.yaml:2: there is no 'ketle' to remove. Did you mean 'kettle'?",
        "--set assets.pump.min_uptme=null: there is no 'min_uptme' to remove. Did you mean 'min_uptime'?",
    ]


def test_override_replaces_a_mapping():
    overlay = "assets:\n  pump: !override {type: heat_pump, input: power, output: hot_water, max_output: 1 MW, cop: 3}"
    assert overlaid(overlay).site.assets["pump"].min_output == 0


def test_changing_an_alias_leaves_its_anchor_alone():
    consumers = overlaid(settings=["assets.kettle.approach=3 K"]).site.consumers
    assert (consumers["cooker"].approach, consumers["kettle"].approach) == (5, 3)


def test_merge_keys_and_extension_sections():
    overlay = "x-load: &load {type: demand, bus: power, load: 1 kW}\nassets:\n  lights: {<<: *load, load: 2 kW}"
    assert overlaid(overlay).site.assets["lights"].load.constant == 2


def test_a_setting_reaches_signal_names_list_positions_and_new_tags():
    settings = [
        "plcs.main.tags.tank.temperature.1.input=6",
        "plcs.main.tags.heartbeat.holding=9",
        "plcs.main.tags.pump.power={input: 20, type: int16, unit: kW}",
    ]
    tags = overlaid(settings=settings).wiring.plcs["main"].tags
    assert (tags["tank.temperature"][1].input, tags["heartbeat"][0].holding, tags["pump.power"][0].input) == (6, 9, 20)


@pytest.mark.parametrize(
    "setting", ["control.mode", "=auto", "control..mode=auto", "plcs.main.tags.tank.temperature.2=x"]
)
def test_a_malformed_setting_is_named(setting):
    (message,) = mistakes(settings=[setting])
    assert message.startswith(f"--set {setting}: ")


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("${EMS_A}", "north"),
        ("${EMS_A}-${EMS_A}", "north-north"),
        ("${EMS_UNSET:-south}", "south"),
        ("${EMS_EMPTY:-south}", "south"),
        ("a${EMS_EMPTY-south}", "a"),
        ("$${EMS_A}", "${EMS_A}"),
        ("${EMS_YAML}", "a: [b} # c"),
        ("no", "no"),
        ("010", "010"),
    ],
)
def test_text_and_the_environment(monkeypatch, written, name):
    for variable, value in {"EMS_A": "north", "EMS_EMPTY": "", "EMS_YAML": "a: [b} # c"}.items():
        monkeypatch.setenv(variable, value)
    assert overlaid(f"site: {{name: {written}}}").site.name == name


def test_variables_give_numbers_and_quantities_and_are_not_read_in_comments(monkeypatch):
    monkeypatch.setenv("EMS_N", "600")
    configuration = overlaid("plcs: {main: {port: ${EMS_N}}} # ${EMS_UNSET}\nassets: {pump: {max_output: ${EMS_N} kW}}")
    assert (configuration.wiring.plcs["main"].port, configuration.site.assets["pump"].max_output) == (600, 600)


@pytest.mark.parametrize("written", ["0.5 MW", "500kW", "500000 W", "5e2 kW", "1.8 GJ/h"])
def test_any_unit_of_power_gives_the_same_asset(written):
    assert pump(f"assets.pump.max_output={written}") == pump()


def test_tags_convert_to_and_from_inside_units():
    wiring = overlaid().wiring
    assert wiring.to_inside["tank.temperature"][1](212) == pytest.approx(100)
    assert wiring.to_tags({"pump.setpoint": 250, "unmapped": 1}) == {"pump.setpoint": [0.25]}


def test_a_path_is_relative_to_the_file_that_names_it_or_to_the_working_directory(folder, monkeypatch):
    elsewhere = folder / "overlays"
    elsewhere.mkdir()
    (elsewhere / "prices.csv").write_text(FILES["prices.csv"].replace("80", "10"))
    (elsewhere / "own.yaml").write_text("series: {spot: {file: prices.csv}}")
    (elsewhere / "unit.yaml").write_text("series: {spot: {unit: EUR/MWh}}")

    def first_price(*files, settings=()):
        return load(files, settings).site.series["spot"].values[0]

    assert first_price("site.yaml", "overlays/own.yaml") == 10
    assert first_price("site.yaml", "overlays/unit.yaml") == 80
    monkeypatch.chdir(elsewhere)
    assert first_price("../site.yaml") == 80
    assert first_price("../site.yaml", settings=["series.spot.file=prices.csv"]) == 10


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\n"), ("utf-8", "\r")]
)
def test_files_as_editors_save_them(encoding, newline):
    text = SITE.replace("site:\n", "site:\n  name: Süd\n").replace("100 degC", "100\u00a0°C")
    Path("site.yaml").write_text(text, encoding=encoding, newline=newline)
    site = overlaid().site
    assert (site.name, site.assets["tank"].max_temperature) == ("Süd", 100)


def test_any_number_of_assets():
    more = "\n".join(f"  cooker_{number}: *cooker" for number in range(50))
    rewrite({32: f"  kettle: *cooker\n{more}"})
    assert len(overlaid("plcs: null").site.consumers) == 52


def test_the_reference_case_loads_as_it_stands(shared):
    case = shared / "cases" / "food-plant"
    configuration = load([case / "plant.yaml", case / "modbus.yaml"])
    assert configuration.site.assets["tank"].heat_capacity == pytest.approx(14.385, abs=1e-3)
    assert (len(configuration.site.batches), len(configuration.wiring.to_inside["tank.temperature"])) == (113, 5)
