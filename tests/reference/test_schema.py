"""The schema accepts what the loader accepts, and refuses the usual slips."""

import json
import re
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from jsonschema import Draft202012Validator

from ems.cli import main
from ems.core.errors import InputError
from ems.core.units import UnitError, parse_quantity
from ems.examples import EXAMPLES
from ems.site.files.document import Document
from ems.site.loader import load
from ems.site.reference.described import describe_site, within
from ems.site.reference.json_schema import site_schema
from ems.site.reference.quantities import quantity_pattern
from tests.site.sample import FILES, SITE

pytestmark = pytest.mark.slow


class EditorYaml(yaml.SafeLoader):
    """As in YAML 1.2, `off`, `12:00` and dates are text."""


EditorYaml.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)
EditorYaml.add_constructor(
    "tag:yaml.org,2002:int", lambda me, n: n.value if ":" in n.value else me.construct_yaml_int(n)
)
EditorYaml.add_constructor(
    "tag:yaml.org,2002:bool", lambda _, node: {"true": True, "false": False}.get(node.value.lower(), node.value)
)


EditorYaml.add_constructor("!reset", lambda _, node: node.value)
EditorYaml.add_constructor("!override", lambda me, node: me.construct_mapping(node, deep=True))


def read(text):
    return yaml.load(text, EditorYaml)


def refusals(validator, data):
    return [error.json_path for error in validator.iter_errors(data)]


@pytest.fixture(scope="module")
def whole():
    return Draft202012Validator(site_schema())


@pytest.fixture(scope="module")
def partial():
    return Draft202012Validator(site_schema(overlay=True))


@pytest.fixture
def sample(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")


def merged(base, overlay):
    if not (isinstance(base, dict) and isinstance(overlay, dict)):
        return overlay
    return base | {key: merged(base.get(key), value) for key, value in overlay.items()}


def loads(*files):
    try:
        load(files)
    except InputError:
        return False
    return True


def test_the_command_prints_a_valid_schema(capsys):
    assert main(["schema"]) == 0
    schema = json.loads(capsys.readouterr().out)
    Draft202012Validator.check_schema(schema)
    step = schema["$defs"]["HlcSettings"]["properties"]["step"]
    assert step["default"] == "15 min"
    assert step["description"].startswith("The length of a step")
    assert main(["schema", "--overlay"]) == 0
    assert json.loads(capsys.readouterr().out) == site_schema(overlay=True) != schema


@pytest.mark.parametrize("example", EXAMPLES)
def test_each_file_of_an_example_fits_the_schema_that_it_names(tmp_path, example):
    assert main(["init", str(tmp_path), "--example", example]) == 0
    named = {}
    for path in tmp_path.glob("*.yaml"):
        text = path.read_text(encoding="utf-8")
        if line := re.match(r"# yaml-language-server: \$schema=(.*)\n", text):
            named[path.name] = line[1]
            assert refusals(Draft202012Validator(json.loads((tmp_path / line[1]).read_text())), read(text)) == []
    assert named.pop("plant.yaml") == "site.schema.json"
    assert set(named.values()) <= {"overlay.schema.json"}
    assert ("modbus.yaml" in named) == (tmp_path / "modbus.yaml").exists()


def test_init_overwrites_no_schema(tmp_path, capsys):
    (tmp_path / "site.schema.json").write_text("mine")
    assert main(["init", str(tmp_path)]) == 2
    assert "already holds site.schema.json" in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"site.schema.json": "mine"}


def test_no_reference_case_that_loads_is_refused(shared, whole, partial):
    accepted = 0
    for path in shared.glob("cases/*/*.yaml"):
        site = path.with_name("plant.yaml")
        own = refusals(whole if path == site else partial, read(path.read_text(encoding="utf-8")))
        together = refusals(whole, Document([site, path]).data)
        # Loading reads a year of series, so it is asked only where it matters.
        assert not (own or together) or not loads(site, path), (path, own, together)
        accepted += not (own or together)
    assert accepted >= 2


@pytest.mark.parametrize(
    "change",
    [
        "x-anchors: {anything: [1, 2]}",
        "version: 1",
        "site: {name: 2024}",
        "control: {llc: none}",
        "control: {llc: None, predictor: off}",
        "control: {llc: false, exact: yes}",
        "control: {llc: {step: 5min}, hlc: ~, mode: '${UNSET_MODE:-auto}'}",
        "twin: ~",
        "twin: !reset",
        "twin: {seed: '7', flow_noise: 2 %, cop_factor: '1.1', stratified: 1}",
        "assets: {pump: {max_output: '${UNSET_POWER:-0.5} MW', min_uptime: ~, volume: ~}}",
        "assets: {pump: {max_output: 1.8e3 MJ/h, cop: 350 %}, grid: {price: −8 ct/kWh}}",
        "assets: {tank: {relative_loss: 0.005 1/h, max_temperature: 212 degF, initial_temperature: 90°C}}",
        "assets: {pump: {cop: {source_temperature: 300 K, sink_temperature: 99 degC, full_load: {efficiency: 0.5}}}}",
        "assets: {washing: {<<: {type: demand, bus: hot_water}, load: 3 kW}}",
        "series: {spot: {published_at: 13:00}}",
        "store: {keep_samples: 90 d, keep_alarms: Forever}",
        "alarms: {webhook: {url: '${UNSET_URL:-http://localhost/}', retries: 0}}",
        "plcs: {main: {port: '${UNSET_PORT:-502}', timeout: 500 ms}}",
        "plcs: {main: {tags: {pump.output: {no_value: -1, max_rate: 5 per min}, heartbeat: {no_value: [0xffff]}}}}",
    ],
)
def test_what_loads_is_accepted(sample, whole, partial, change):
    Path("change.yaml").write_text(change, encoding="utf-8")
    load(["site.yaml", "change.yaml"])
    assert refusals(partial, read(change)) == []
    assert refusals(whole, merged(read(SITE), read(change))) == []


@pytest.mark.parametrize(
    "change",
    [
        "asets: {}",
        "version: 2",
        "control: {mode: automatic}",
        "control: {llc: {stpe: 1 min}}",
        "control: {llc: never}",
        "control: {hlc: {step: 900}}",
        "buses: {power: steam_engine}",
        "assets: {pump: {type: heatpump}}",
        "assets: {pump: {max_ouptut: 5 kW}}",
        "assets: {pump: {type: heat_pump, volume: 5 l}}",
        "assets: {pump: {name: other}}",
        "assets: {pump: {type: heat_pump, max_output: 500}}",
        "assets: {pump: {type: heat_pump, max_output: '500'}}",
        "assets: {pump: {type: heat_pump, max_output: '5e2'}}",
        "assets: {pump: {type: heat_pump, max_output: 500 kWh}}",
        "assets: {pump: {type: heat_pump, max_output: '1,500 kW'}}",
        "assets: {tank: {type: thermal_storage, min_soc: 20}}",
        "assets: {washing: {type: demand, bus: hot_water, load: 30}}",
        "alarms: {webhok: {}}",
        "store: {keep_samples: 90}",
        "plcs: {main: {protocol: profinet}}",
        "plcs: {main: {port: 70000}}",
        "plcs: {main: {timeout: 3}}",
        "plcs: {main: {tags: {heartbeat: {type: flaot32}}}}",
        "plcs: {main: {tags: {tank.temperature: [{input: 2, type: int16, sacle: 0.1}]}}}",
    ],
)
def test_slips_are_refused_as_by_the_loader(sample, whole, partial, change):
    Path("change.yaml").write_text(change, encoding="utf-8")
    assert not loads("site.yaml", "change.yaml")
    assert not partial.is_valid(read(change))
    assert not whole.is_valid(merged(read(SITE), read(change)))


@pytest.mark.parametrize(
    "change",
    ["site: ~", "site: {timezone: ~}", "assets: {pump: {type: ~}}", "assets: {new: {type: grid}}", "assets: {new: {}}"],
)
def test_only_an_overlay_may_lack_keys(whole, partial, change):
    assert partial.is_valid(read(change))
    assert not whole.is_valid(merged(read(SITE), read(change)))


def test_an_unresolved_merge_key_may_bring_required_keys(whole):
    assert whole.is_valid(merged(read(SITE), {"assets": {"new": {"<<": {"bus": "power"}, "type": "grid"}}}))


def test_each_default_quantity_reads_back_as_itself():
    checked = 0
    for record in describe_site()["$defs"].values():
        for name, key in record["properties"].items():
            field = record["x-model"].model_fields.get(name)
            is_quantity = "x-unit" in key and "x-series" not in key
            if is_quantity and key["default"] is not None and field and not field.validate_default:
                assert parse_quantity(key["default"], key["x-unit"]) == pytest.approx(field.default), key
                checked += 1
    assert checked > 30


@given(
    st.sampled_from(["5", "0.5", ".5", "5.", "-5", "−5", "+1e3", "1E-2", " 7"]),
    st.sampled_from(["", " ", "  "]),
    st.sampled_from(
        ["", "kW", "W", "MJ/h", "hp", "kWh", "eV", "K", "°C", "%", "%/h", "1/h", "/h", "min", "l", "€/MWh"]
    ),
    st.sampled_from(["", "kW", "kWh", "degC", "delta_degC", "1/h", "s", "m^3", "money/kWh"]),
)
def test_a_pattern_refuses_no_readable_quantity(number, gap, unit, target):
    text = number + gap + unit
    try:
        parse_quantity(text, target)
    except UnitError:
        assert unit or not re.search(quantity_pattern(target), text)
    else:
        assert re.search(quantity_pattern(target), text)


def test_every_validator_of_a_built_in_key_says_what_it_takes():
    for name, record in describe_site()["$defs"].items():
        unchecked = [key for key, node in record["properties"].items() if any(p.get("x-open") for p in within(node))]
        assert (unchecked, record["x-open"]) == ([], False), name
