import pytest

from ems.site.reference.described import describe_site
from ems.site.reference.signals import signals_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def types():
    choices = describe_site()["properties"]["assets"]["additionalProperties"]["x-choices"]
    return {kind: choice["x-record"] for kind, choice in choices.items()}


def test_an_order_has_its_signal(types):
    assert [(name, signal.unit) for name, signal, _ in signals_of("order", types["order"])] == [("owed", "t")]


def test_a_signal_names_each_choice_that_brings_it_about(types):
    (keys,) = (keys for name, _, keys in signals_of("task", types["task"]) if name == "rate_setpoint")
    assert keys == ["kind: constant", "min_rate"]


def test_a_default_that_could_not_be_written_is_not_shown(types):
    assert types["chp"]["properties"]["max_output"]["default"] is None
