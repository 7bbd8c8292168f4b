import pytest

from tests.hubs import battery, demand, grid, hub, near, pv, refusal, store, unit


def site(folder, source, price=0.2, load=50, **supply):
    return hub(folder, {"grid": grid(price, **supply), "load": demand(load), "pv": source}, steps=2)


def test_what_nothing_takes_is_curtailed(tmp_path):
    case = site(tmp_path, pv([0.3, 0.8]))
    planned = case.plan()
    assert (planned["pv.output"], planned["pv.available"]) == (near([30, 50]), near([30, 80]))
    assert planned["pv.setpoint"] == near([100, 50])
    assert case.run(120).figures.curtailed_kwh == near(30)


def test_an_export_limit_curtails_the_rest(tmp_path):
    planned = site(tmp_path, pv([0.3, 0.8]), export_price=0.05, max_export="20 kW").plan()
    assert planned["grid.power"] == near([20, -20])
    assert planned.bill == near(4 - 1)


def test_it_gives_way_to_a_negative_price(tmp_path):
    assert site(tmp_path, pv([0.3, 0.3]), price=[-0.1, 0.1]).plan()["pv.output"] == near([0, 30])


def test_hot_cells_give_less(tmp_path):
    # The cells are 25 K above the air at 800 W/m², so at 25 and at 65 °C.
    source = pv(None, irradiance=800, ambient_temperature=[0, 40])
    assert site(tmp_path, source, load=500).plan()["pv.output"] == near([80, 80 * (1 - 0.004 * 40)])


def test_a_sensor_that_reads_below_zero_at_night_gives_nothing(tmp_path):
    assert site(tmp_path, pv(None, irradiance=[-3, 1200]), load=500).plan()["pv.output"] == near([0, 100])


def test_a_surplus_is_stored_although_the_plan_ends_before_it_is_needed(tmp_path):
    assets = {"grid": grid(0.2), "load": demand(20), "pv": pv([1.0, 0.0]), "battery": battery(charge_efficiency=0.9)}
    figures = hub(tmp_path, assets, steps=1).run(60).figures
    assert figures.curtailed_kwh == 0


@pytest.mark.slow
@pytest.mark.parametrize("limits", [{"ramp": "5 kW/min"}, {"min_uptime": "30 min", "min_output": "10 kW"}])
def test_a_cloud_overrules_its_limits(tmp_path, limits):
    assets = {"grid": grid(0.2), "load": demand(500), "pv": pv([1.0] * 20 + [0.0] * 5, **limits)}
    run = hub(tmp_path, assets, step=1, steps=2).run(24)
    assert not run.alarms
    assert max(run["pv.output"][:20]) > 0 == max(run["pv.output"][20:])


def test_pvt_curtails_its_heat_apart_from_its_electricity(tmp_path):
    hybrid = pv([0.5, 1.0], type="pvt", heat_output="heat", rated_heat="200 kW", heat_loss="2 kW/K")
    hybrid |= {"ambient_temperature": 15, "temperature_coefficient": "0 %/K"}
    assets = {"grid": grid(0.2), "load": demand(100), "pvt": hybrid, "warmth": demand(90, "heat")}
    case = hub(tmp_path, assets | {"heater": unit("electric_heater", "power", "heat")})
    for result in (case.plan(), case.run(120)):
        assert (result["pvt.output"], result["pvt.heat"]) == (near([50, 100]), near([60, 90]))
        assert result["heater.output"] == near([30, 0])


def test_pvt_heat_alone_can_charge_a_store(tmp_path):
    hybrid = pv([1.0, 0.0], type="pvt", heat_output="heat", rated_heat="200 kW")
    run = hub(tmp_path, {"pvt": hybrid, "warmth": demand(50, "heat"), "store": store()}).run(120, "hysteresis")
    assert run.figures.unserved_kwh == 0
    assert run["store.soc"][-1] == near(0.5, 0.01)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pv(None), "give either 'availability'"),
        (pv(0.5, irradiance=500), "give either 'availability'"),
        (pv([0, 85]), "has 85 at 2024-01-01 01:00, but this must be from 0 to 2"),
        (pv(0.5, noct="48 degC"), "noct has no effect without 'ambient_temperature'"),
        (pv(0.5, min_output="200 kW"), "must be at most rated_power"),
    ],
)
def test_mistakes_are_named(tmp_path, source, message):
    assert message in refusal(site(tmp_path, source))
