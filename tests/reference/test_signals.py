from ems.assets.energy.chp import Chp
from ems.assets.production.order import Order
from ems.assets.production.task import Task
from ems.site.reference.keys import keys_of
from ems.site.reference.signals import signals_of


def test_an_order_has_its_signal():
    assert [(each.name, each.signal.unit) for each in signals_of("order", Order)] == [("owed", "t")]


def test_a_signal_names_each_choice_that_brings_it_about():
    (rate,) = (each for each in signals_of("task", Task) if each.name == "rate_setpoint")
    assert rate.keys == ("kind: constant", "min_rate")


def test_a_default_that_could_not_be_written_is_not_shown():
    assert [key.default for key in keys_of(Chp) if key.name == "max_output"] == [None]
