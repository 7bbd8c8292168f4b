"""The heat pump's power line, output range and ramps. Loads come last, so a store lets the pump work ahead."""

import pytest

from ems.optimize.model.operating import RunState
from tests.sites import CARNOT, at, tiny

PART_LOAD = {"min_output": "39.5 kW", "cop": CARNOT}
LARGE = {"min_output": "200 kW", "max_output": "500 kW", "startup_output": "200 kW", "ramp": "50 kW/min"}


def test_power_is_the_line_through_the_carnot_points(tmp_path):
    # 100 / 4 = 25 and 39.5 / 2.46875 = 16; halfway between them 20.5; nothing when off.
    planned = tiny(tmp_path, 1, [100, 39.5, 69.75, 0], pump=PART_LOAD).plan()
    assert planned["pump.power"] == pytest.approx([25, 16, 20.5, 0])
    assert planned["grid.power"] == pytest.approx([25, 16, 20.5, 0])
    assert planned.bill == pytest.approx(61.5)


def test_without_a_part_load_point_the_cop_is_that_of_full_load(tmp_path):
    cop = {key: value for key, value in CARNOT.items() if key != "part_load"}
    planned = tiny(tmp_path, 1, [100, 40], pump={"min_output": "40 kW", "cop": cop}).plan()
    assert planned["pump.power"] == pytest.approx([25, 10])


def test_a_poor_part_load_cop_makes_one_full_hour_beat_two_halves(tmp_path):
    # 25 · 1.1 = 27.5, against 17.6 · (1.1 + 1) for two hours at 50 kW.
    planned = tiny(tmp_path, [1.1, 1], 50, pump=PART_LOAD, store={}).plan()
    assert planned["pump.output"] == pytest.approx([100, 0])
    assert planned.bill == pytest.approx(27.5)


def test_heat_is_made_in_the_cheapest_hours_up_to_the_maximum(tmp_path):
    planned = tiny(tmp_path, [2, 1, 3], [0, 0, 150], store={}).plan()
    assert planned["pump.output"] == pytest.approx([50, 100, 0])
    assert planned.bill == pytest.approx(200)


def test_a_running_pump_gives_at_least_its_minimum(tmp_path):
    # 10 kWh are needed, but 40 is the least that an hour gives.
    planned = tiny(tmp_path, [1, 2], [0, 10], pump={"min_output": "40 kW"}, store={}).plan()
    assert planned["pump.output"] == pytest.approx([40, 0])


def test_output_rises_no_faster_than_the_ramp(tmp_path):
    # The free minute can give 90 only after 60 and 30.
    planned = tiny(tmp_path, [1, 1, 0], [0, 0, 180], step=1, pump={"ramp": "30 kW/min"}, store={}).plan()
    assert planned["pump.output"] == pytest.approx([30, 60, 90])


def test_output_rises_ahead_of_a_cheap_minute(tmp_path):
    # x + (x + 30) + (x + 60) = 100, in place of 0, 0 and 100.
    case = tiny(tmp_path, [9, 2, 1], [0, 0, 100], step=1, pump={"ramp": "30 kW/min"}, store={})
    assert case.plan()["pump.output"] == pytest.approx([10 / 3, 100 / 3, 190 / 3], abs=1e-4)


def test_output_falls_from_the_measured_one_no_faster_than_the_ramp(tmp_path):
    case = tiny(tmp_path, 1, step=1, steps=4, pump={"ramp": "30 kW/min"}, store={})
    assert case.plan(pump=RunState(100))["pump.output"] == pytest.approx([70, 40, 10, 0])


def test_output_rises_from_the_measured_one_no_faster_than_the_ramp(tmp_path):
    case = tiny(tmp_path, -1, step=1, steps=3, pump=LARGE, store={})
    assert case.plan(pump=RunState(420))["pump.output"] == pytest.approx([470, 500, 500])


def test_a_pump_held_on_falls_by_the_ramp_to_its_minimum(tmp_path):
    case = tiny(tmp_path, 1, step=1, steps=4, pump=LARGE | {"min_uptime": "10 min"}, store={})
    assert case.plan(pump=RunState(330, since=at(0)))["pump.output"] == pytest.approx([280, 230, 200, 200])


def test_a_pump_may_stop_from_any_output_despite_its_ramp(tmp_path):
    case = tiny(tmp_path, [-1, 1, 1], step=1, pump=LARGE, store={})
    assert case.plan(pump=RunState(500))["pump.output"] == pytest.approx([500, 0, 0])


def test_a_run_begins_at_the_startup_output(tmp_path):
    planned = tiny(tmp_path, [9, -1, -1, -1], step=1, pump=LARGE, store={}).plan()
    assert planned["pump.output"] == pytest.approx([0, 200, 250, 300])


@pytest.mark.parametrize(("prices", "outputs"), [([-1, -1], [430, 500]), ([9, -1, -1], [0, 430, 500])])
def test_a_quarter_hour_of_starting_up_yields_its_mean(tmp_path, prices, outputs):
    # (200 + 250 + … + 450 + 9 · 500) / 15 = 430.
    assert tiny(tmp_path, prices, step=15, pump=LARGE, store={}).plan()["pump.output"] == pytest.approx(outputs)


def test_a_slow_start_up_spans_several_quarter_hours(tmp_path):
    # 200 + 10 · (0 … 14) has the mean 270, and 200 + 10 · (15 … 29) has 420.
    case = tiny(tmp_path, -1, step=15, steps=3, pump=LARGE | {"ramp": "10 kW/min"}, store={})
    assert case.plan()["pump.output"] == pytest.approx([270, 420, 500])


def test_the_first_quarter_hour_ramps_from_the_measured_output(tmp_path):
    # (250 + 300 + … + 450 + 10 · 500) / 15 = 450.
    case = tiny(tmp_path, -1, step=15, steps=2, pump=LARGE, store={})
    assert case.plan(pump=RunState(200))["pump.output"] == pytest.approx([450, 500])


def test_a_run_ends_at_the_shutdown_output(tmp_path):
    pump = {"min_output": "20 kW", "shutdown_output": "30 kW"}
    planned = tiny(tmp_path, [-1, -1, 9], step=1, pump=pump, store={}).plan()
    assert planned["pump.output"] == pytest.approx([100, 30, 0])


def test_a_pump_measured_above_its_shutdown_output_must_come_down_first(tmp_path):
    pump = {"min_output": "20 kW", "shutdown_output": "30 kW", "ramp": "40 kW/min"}
    case = tiny(tmp_path, 1, step=1, steps=3, pump=pump, store={})
    assert case.plan(pump=RunState(100))["pump.output"] == pytest.approx([60, 20, 0])
    assert case.plan(pump=RunState(30))["pump.output"] == pytest.approx([0, 0, 0])


def test_a_quarter_hour_of_shutting_down_yields_its_mean(tmp_path):
    # The start-up in reverse: 430.
    case = tiny(tmp_path, [-1, -1, 9], step=15, pump=LARGE | {"shutdown_output": "200 kW"}, store={})
    assert case.plan(pump=RunState(500))["pump.output"] == pytest.approx([500, 430, 0])


@pytest.mark.slow
@pytest.mark.parametrize(("startup", "shutdown"), [(40, 60), (60, 40)])
def test_a_run_of_one_step_reaches_the_lower_of_both_limits(tmp_path, startup, shutdown):
    # One row for both limits would allow 100 − 60 − 40 = 0.
    pump = {"min_output": "20 kW", "startup_output": f"{startup} kW", "shutdown_output": f"{shutdown} kW"}
    planned = tiny(tmp_path, [9, -1, 9], step=1, pump=pump | {"min_uptime": "1 min"}, store={}).plan()
    assert planned["pump.output"] == pytest.approx([0, 40, 0])


def test_a_run_of_two_steps_has_one_limit_in_each(tmp_path):
    pump = {"min_output": "20 kW", "startup_output": "40 kW", "shutdown_output": "60 kW", "min_uptime": "2 min"}
    planned = tiny(tmp_path, [9, -1, -1, 9], step=1, pump=pump, store={}).plan()
    assert planned["pump.output"] == pytest.approx([0, 40, 60, 0])


def test_a_run_of_one_quarter_hour_ramps_both_up_and_down(tmp_path):
    # (2 · (200 + 250 + … + 450) + 3 · 500) / 15 = 360.
    case = tiny(tmp_path, [9, -1, 9], step=15, pump=LARGE | {"shutdown_output": "200 kW"}, store={})
    assert case.plan()["pump.output"] == pytest.approx([0, 360, 0])
