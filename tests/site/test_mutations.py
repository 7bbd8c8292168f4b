"""Whatever is wrong in a site file, the answer is a valid site or mistakes with their places."""

import copy
import json
from pathlib import Path

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ems.core.errors import InputError
from ems.simulation.twin.actual import actual_batches
from ems.site.checks.warnings import unreachable_recipes
from ems.site.loader import load
from tests.site.sample import SITE

VALID = json.loads(json.dumps(yaml.safe_load(SITE)))
VALID["version"] = 1
VALID["site"] |= {"name": "Site", "currency": "EUR"}
VALID["series"]["spot"] |= {"unit": "EUR/MWh", "column": "price", "timezone": "UTC", "labels": "start"}
VALID["control"] = {"mode": "auto", "hlc": {"step": "15 min", "weights": {"energy": 1}}, "llc": {"horizon": "1 h"}}
VALID["production"] |= {"start_deviation": "30 min", "standby_recipe": "ham"}
VALID["assets"]["pump"]["cop"] = {
    "source_temperature": "80 degC",
    "sink_temperature": "120 degC",
    "full_load": {"efficiency": 0.8, "approach": "10 K"},
}
VALID["plcs"]["second"] = {
    "protocol": "opcua",
    "url": "opc.tcp://127.0.0.1:4840",
    "timeout": "3 s",
    "tags": {"cooker.heat_flow": {"node": "ns=2;i=5", "unit": "kW", "scale": 1}},
}
VALUES = [
    *(None, True, 0, -1, 1.5, 10**40, 1e300, float("nan"), "", " ", ".", "x" * 5000, "\0", "${", "${A B}", "ü/²"),
    *([], [1], [[None]], [{"a": 1}], {}, {"a": 1}, {"type": ["grid"]}, "tank", "power", "grid", "0 min"),
    *("-5 kW", "1e400 kW", "1e-300 kW", "1e30 min", "-300 degC", "200 %"),
]
KEYS = ["", "x", "1", "a.b", "name", "type", "clock", "<<", "${A}", "x" * 500]


def places(data, place=()):
    children = data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ()
    for key, child in children:
        yield (*place, key)
        yield from places(child, (*place, key))


def mutate(data, place, change):
    for key in place[:-1]:
        data = data[key]
    kind, new = change
    if kind == "key" and isinstance(data, dict):
        data[new] = data.pop(place[-1])
    else:
        data[place[-1]] = copy.deepcopy(new)


def outcome(data):
    Path("site.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    try:
        list(unreachable_recipes(load(["site.yaml"], read_actual=actual_batches).site))
    except InputError as error:
        return "refused" if error.mistakes and all(each.file and each.line for each in error.mistakes) else str(error)
    return "valid"


CHANGES = [("value", value) for value in VALUES] + [("key", key) for key in KEYS]
pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("folder")]


def test_the_site_is_valid_before_it_is_mutated():
    assert outcome(VALID) == "valid"


def test_each_place_with_some_changes():
    for number, place in enumerate(places(VALID)):
        for change in CHANGES[number % 15 :: 15]:
            data = copy.deepcopy(VALID)
            mutate(data, place, change)
            assert outcome(data) in ("valid", "refused"), (place, change)


@settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_several_changes_at_once(draws):
    data = copy.deepcopy(VALID)
    for _ in range(draws.draw(st.integers(1, 4))):
        mutate(data, draws.draw(st.sampled_from(list(places(data)))), draws.draw(st.sampled_from(CHANGES)))
    assert outcome(data) in ("valid", "refused")
