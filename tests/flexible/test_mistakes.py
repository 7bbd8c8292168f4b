import pytest

from ems.core.errors import InputError
from ems.site.loader import load
from tests.flexible.rig import offering

PROFILED = {"power": None, "holding": None}


def only_mistake(case, *settings):
    with pytest.raises(InputError) as error:
        load([case.path], settings)
    (mistake,) = error.value.mistakes
    return str(mistake)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"power": None}, "give one of 'power', 'power_states' and 'power_profiles'"),
        ({"power_states": ["1 MW"]}, "not power and power_states"),
        ({"power": None, "power_states": []}, "power_states is empty"),
        ({"power": ["1 MW", "2 MW", "3 MW"]}, "List several powers under 'power_states'"),
        ({"power": "-1 MW"}, "power: -1 MW must be above 0"),
        ({"holding": ["3 h", "1 h"]}, "3 h is more than 1 h"),
        ({"holding": "1-3 h"}, "as a pair: [1 h, 3 h]"),
        ({"holding": 2}, "holding: 2 has no unit"),
        ({"holding": ["0 h", "1 h"]}, "at least 1 min"),
        ({"holding": None}, "needs a 'holding'"),
        ({"activation_gradient": "3 MW"}, "cannot be converted to kW/h"),
        ({"activation_gradient": "3 W/h"}, "more than 7 days"),
        ({"usages": 3}, "such as [0, 3]"),
        ({"usages": [3, 1]}, "3 is more than 1"),
        ({"usage_period": "day"}, "usage_period needs 'usages'"),
        ({"valid": "holiday"}, "none is given"),
        ({"profile_step": "15 min"}, "needs 'power_profiles'"),
        ({"power": None, "power_profiles": [["1 MW"]]}, "Remove 'holding'"),
        (PROFILED | {"power_profiles": [["1 MW"], ["-1 MW"]]}, "profile 2 must not begin with 0"),
        (PROFILED | {"power_profiles": [[]]}, "profile 1"),
        (PROFILED | {"power_profiles": ["1 MW"]}, "expected a list"),
    ],
)
def test_a_mistake_in_a_load_is_named_once(tmp_path, keys, cause):
    rule = {"trigger": "a", "requires": "b", "after": "1 h"}
    message = only_mistake(offering(tmp_path, [1], rule, a=keys, b={}))
    assert "assets.a" in message
    assert cause in message


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("{trigger: a}", "dependencies: expected a list"),
        ("[a]", "dependencies.0: expected keys and values"),
        ("[{trigger: a, after: 1 h}]", "give either 'requires' or 'excludes'"),
        ("[{trigger: a, requires: b, after: 1 h, before: 1 h}]", "give either 'after' or 'before'"),
        ("[{trigger: a, excludes: a, after: 1 h}]", "cannot depend on itself"),
        ("[{trigger: a, requires: grid, after: 1 h}]", "dependencies.0.requires: there is no flexible_load 'grid'"),
        ("[{trigger: a, requires: b, after: [-1 h, 1 h]}]", "must be at least 0"),
        ("[{trigger: a, requires: b, after: 2 h}, {trigger: a, excludes: b, after: [0 h, 5 h]}]", "covers all"),
        ("[{trigger: a, requires: b, after: 2 h}, {trigger: b, excludes: a, before: 2 h}]", "covers all"),
        ("[{trigger: a, requires: b, after: 30 d}]", "further than 7 days"),
    ],
)
def test_a_mistake_in_a_dependency_is_named_once(tmp_path, written, cause):
    assert cause in only_mistake(offering(tmp_path, [1], a={}, b={}), f"dependencies=!override {written}")


def test_a_load_with_too_many_choices_is_refused_before_any_model_is_built(tmp_path):
    case = offering(tmp_path, [1], step=1, steps=1440, a={"holding": ["1 min", "8 h"]})
    assert "480 measures in each of 1,440 steps" in only_mistake(case)


@pytest.mark.parametrize(
    ("assets", "warns"),
    [
        ({}, False),
        ({"grid": {"export_price": None}}, True),
        ({"grid": {"export_price": None}, "works": {"type": "demand", "bus": "power", "load": "2 MW"}}, False),
        ({"grid": {"export_price": None}, "a": {"direction": "increase"}}, False),
    ],
)
def test_a_decrease_that_nothing_could_take_is_named(tmp_path, caplog, assets, warns):
    _ = offering(tmp_path, [50], **({"a": {}} | assets)).site
    assert ("a can never be used: nothing on bus power" in caplog.text) == warns
