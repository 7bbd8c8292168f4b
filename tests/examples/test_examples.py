import math
from dataclasses import replace
from datetime import date

import pytest

from ems.analysis.studies.cases import expand
from ems.analysis.studies.study_file import read_study
from ems.control.planning.single_plan import plan_once
from ems.core.times import DAY, HOUR, parse_time
from ems.examples import EXAMPLES, write_example
from ems.simulation.backtest.backtest import Backtest
from ems.simulation.backtest.coverage import require_series
from ems.simulation.twin.actual import actual_batches
from ems.site.checks.warnings import unreachable_recipes
from ems.site.loader import load

pytestmark = pytest.mark.slow

DATE = date(2024, 3, 14)


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_loads_with_each_overlay_and_plans_without_a_warning(tmp_path, caplog, name):
    site_file, *others = write_example(name, tmp_path, DATE)
    site = load([site_file], read_actual=actual_batches).site
    plan, alarms = plan_once(site, parse_time(str(DATE), site.zone), DAY, exact=False)
    assert plan.bill(site) > 0
    assert not [*alarms, *unreachable_recipes(site)]
    for overlay in (path for path in others if path.suffix == ".yaml" and path.stem != "study"):
        configuration = load([site_file, overlay])
        assert bool(configuration.wiring.plcs) == (overlay.stem in ("modbus", "opcua", "simulated"))
        assert configuration.site.control.mode == ("auto" if overlay.stem == "simulated" else "shadow")
    assert not caplog.records


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("day", [date(2024, 3, 31), date(2024, 10, 27)])
def test_its_series_have_no_gap_when_the_clocks_change(tmp_path, name, day):
    site = load(write_example(name, tmp_path, day)[:1]).site
    start = parse_time(str(day), site.zone)
    require_series(site, start - 6 * DAY, start + 90 * DAY)
    assert all(set(series.ends - series.starts) == {3600} for series in site.series.values())


def test_the_generated_schedule_can_be_met(tmp_path):
    configuration = load(write_example("food-plant", tmp_path, DATE)[:1])
    start = parse_time(str(DATE), configuration.site.zone)
    figures = Backtest(configuration, start, 14 * DAY, "hysteresis").run().figures
    assert figures.batches > 40
    assert (figures.batches_affected, figures.trips) == (0, 0)


def test_a_day_has_the_same_data_whenever_it_is_written(tmp_path):
    def rows_of_the_day(around):
        tables = [path for path in write_example("food-plant", tmp_path / str(around), around) if path.suffix == ".csv"]
        assert all(path.name.startswith("generated-") for path in tables)
        return [row for path in tables for row in path.read_text().splitlines() if str(DATE) in row]

    rows = rows_of_the_day(DATE)
    assert len(rows) > 24
    assert rows == rows_of_the_day(date(2024, 2, 1))


@pytest.mark.parametrize(("name", "cases", "plans"), [("factory", 20, 5), ("district", 12, 4)])
def test_its_study_is_sound_on_any_date_and_has_a_whole_year(tmp_path, caplog, name, cases, plans):
    write_example(name, tmp_path, date(2040, 2, 29))
    study = read_study(tmp_path / "study.yaml")
    assert math.prod(map(len, study.axes.values())) == cases
    horizon = "control.hlc.horizon"
    sweep = expand(replace(study, axes=study.axes | {horizon: study.axes[horizon][-1:]}))
    assert (len(sweep.jobs), sweep.warnings) == (2 * plans, [])
    job = sweep.cases[-1].job
    new_year = parse_time("2025-01-01", sweep.zone)
    require_series(job.configuration.site, new_year - 30 * DAY, new_year + 366 * DAY)
    answer = replace(job, duration=6 * HOUR).run()
    assert answer.figures["cost"] > 0
    assert (answer.figures["unserved_kwh"], answer.warnings, caplog.records) == (0, [], [])
