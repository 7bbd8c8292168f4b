from pathlib import Path

import pytest

from ems.site.checks.warnings import unreachable_recipes
from ems.site.loader import load
from tests.site.sample import mistakes

pytestmark = pytest.mark.usefixtures("folder")

HEADER = "id,consumer,recipe,start"
ROW = "B1,cooker,ham,2024-03-14 06:00"
SIX_IN_VIENNA = 1710392400


def read(text, *settings, encoding="utf-8"):
    Path("batches.csv").write_text(text, encoding=encoding, newline="")
    return load(["site.yaml"], settings).site


def test_batches_come_in_order_of_start_and_bare_times_are_in_the_sites_zone():
    batches = read(f"{HEADER}\nB2,kettle,ham,2024-03-14T06:00Z\n{ROW}\n").batches
    found = [(batch.id, batch.consumer, batch.start) for batch in batches]
    assert found == [("B1", "cooker", SIX_IN_VIENNA), ("B2", "kettle", SIX_IN_VIENNA + 3600)]


def test_a_schedule_may_be_empty():
    assert read(f"{HEADER}\n").batches == []


def test_an_override_applies_to_its_row_alone():
    header = f"{HEADER},end_temperature [degC],heat_capacity,time_constant_h,note"
    site = read(f"{header}\n{ROW},70.5,36 MJ/K,0.5,rush\nB2,kettle,ham,2024-03-14 08:00,,n/a,-,\n")
    changed, plain = (batch.recipe for batch in site.batches)
    assert dict(changed) == {
        "start_temperature": 8,
        "end_temperature": 70.5,
        "heat_capacity": 10,
        "time_constant": 1800,
        "may_move_earlier": None,
        "may_move_later": None,
    }
    assert plain == site.production.recipes["ham"]


def test_a_misspelt_cancellation_is_refused():
    Path("batches.csv").write_text(f"{HEADER},status\n{ROW},cancled\n")
    assert mistakes() == ["batches.csv:2: status: unknown status 'cancled'. Did you mean 'cancelled'?"]


def test_a_header_in_capitals_keeps_its_unit():
    (batch,) = read(f"{HEADER.upper()},HEAT_CAPACITY [KWH/K]\n{ROW},6.25\n").batches
    assert batch.recipe.heat_capacity == 6.25


@pytest.mark.parametrize("status", ["cancelled", "CANCELED", "cancelled.", "ｃａｎｃｅｌｌｅｄ"])
def test_a_status_cancels_a_batch(status):
    site = read(f"{HEADER},status\n{ROW},{status}\nB2,kettle,ham,2024-03-14 08:00,released\n")
    assert [batch.cancelled for batch in site.batches] == [True, False]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("ID;Consumer;Recipe;Start;End temperature (°C)\r\nB1;Cooker;HAM;14.03.2024 06:00;70,5\r\n;;;;\r\n", "cp1252"),
        ("id\tconsumer\trecipe\tstart\tend_temperature\nB1\tcooker\tham\t3/14/2024 6:00 AM\t70.5 °C\n", "utf-16"),
        (
            "Week 11\n\nid,consumer,recipe,date,start,endTemperature [degF]\nB1,cooker,ham,2024-03-14,06:00,158.9",
            "ascii",
        ),
        ('start,recipe,consumer,id,end_temperature_degC\n"2024-03-14 06:00", ham ,cooker,B1,70.5\n', "utf-8-sig"),
    ],
)
def test_schedules_as_spreadsheets_save_them(text, encoding):
    (batch,) = read(text, encoding=encoding).batches
    assert (batch.id, batch.consumer, batch.recipe_name, batch.start) == ("B1", "cooker", "ham", SIX_IN_VIENNA)
    assert batch.recipe.end_temperature == pytest.approx(70.5)


def test_every_bad_cell_is_reported_with_its_line():
    rows = [
        f"{ROW},",
        "B1,coker,ham,2024-03-14 07:00,",
        "B3,cooker,hem,,",
        "B4,cooker,ham,2024-03-14 09:00,70",
        "B5,cooker,ham,2024-03-14 10:00,5 degC",
    ]
    Path("batches.csv").write_text("\n".join([f"{HEADER},end_temperature", *rows]))
    assert mistakes() == [
        "batches.csv:3: id: 'B1' is also on line 2. Give each batch its own id.",
        "batches.csv:3: consumer: there is no consumer 'coker'. Did you mean 'cooker'?",
        "batches.csv:4: recipe: there is no recipe 'hem'. Did you mean 'ham'?",
        "batches.csv:4: start: the time is missing. Write, for example, 2024-01-31 06:00.",
        "batches.csv:5: end_temperature: 70 has no unit. Write, for example, '70 degC'. "
        "Or name the unit in the header: 'end_temperature [degC]'.",
        "batches.csv:6: end_temperature: 5 degC must be above start_temperature, 8 degC. Change one of the two",
    ]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (f"{HEADER},end_temprature", "unknown column 'end_temprature'. Did you mean 'end_temperature'?"),
        (f"{HEADER},End temp [degC]", "unknown column 'End temp [degC]'. Did you mean 'end_temperature'?"),
        (f"{HEADER},time_constant_minutes", "unknown column 'time_constant_minutes'. Did you mean 'time_constant'?"),
        (f"{HEADER},recipe", "the column 'recipe' is there twice. Remove one."),
        (
            "id,line,recipe,start,note",
            "the column 'consumer' is missing. The header needs id, consumer, recipe, start.",
        ),
    ],
)
def test_mistakes_in_the_header(header, message):
    Path("batches.csv").write_text(f"{header}\n{ROW},70\n")
    assert mistakes() == [f"batches.csv:1: {message}"]


def test_a_time_that_the_clocks_skip_is_refused():
    Path("batches.csv").write_text(f"{HEADER}\nB1,cooker,ham,2024-03-31 02:30\n")
    (message,) = mistakes()
    assert message.startswith("batches.csv:2: ")


def test_what_a_tank_can_never_be_hot_enough_for():
    schedule = f"{HEADER},end_temperature [degC]\n{ROW},\nB2,cooker,ham,2024-03-14 08:00,\n"

    def subjects(text, *settings):
        return [warning.split(" needs")[0] for warning in unreachable_recipes(read(text, *settings))]

    assert subjects(schedule) == []
    assert subjects(schedule + "B3,kettle,ham,2024-03-14 09:00,96\n") == ["Batch B3"]
    assert subjects(schedule, "assets.tank.max_soc=70%") == ["Recipe ham"]
    assert subjects(schedule, "assets.kettle.approach=40 K") == []
    assert subjects(f"{HEADER}\n", "production.recipes.ham.end_temperature=95 degC") == ["Recipe ham"]
