import json

import pytest
from openpyxl import Workbook

from ems.cli import main
from ems.site.loader import load
from tests.advisory.cases import case
from tests.sites import at

pytestmark = pytest.mark.slow

GERMAN = (
    "ID;Consumer;Recipe;Date;Start;May move later [h];Note\n"
    "S;a;soup;01.01.2024;02:00;1,5;=cmd|x\n"
    "T;b;soup;01.01.2024;05:00;0,25;-5 degC\n"
)


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    case(tmp_path, [("S", "a", "soup", 120)])
    monkeypatch.chdir(tmp_path)

    def advise(*options):
        code = main(["advise", "site.yaml", "--from", "2024-01-01", *options])
        return code, *capsys.readouterr()

    return advise


def test_it_prints_each_move_with_its_reason(run):
    code, text, _ = run("--later", "3 h")
    assert code == 0
    assert "S      a         2024-01-01 02:00  2024-01-01 03:15  Without it, the plan costs 6." in text
    assert "--earlier or --later" in run()[1]
    reply = json.loads(run("--later", "3 h", "--json")[1])
    assert (reply["moves"][0]["start"], reply["complete"]) == ("2024-01-01T03:15:00Z", True)
    assert reply["saving"] == pytest.approx(reply["present_cost"] - reply["cost"])
    assert json.loads(run("--later", "3 h", "--horizon", "3 h", "--json")[1])["moves"] == []


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_moved_schedule_keeps_the_planners_columns_and_the_window(run, tmp_path, kind):
    given = tmp_path / f"week.{kind}"
    if kind == "csv":
        given.write_text(GERMAN)
    else:
        book = Workbook()
        for line in GERMAN.replace(",", ".").replace("=cmd", "@cmd").splitlines():
            book.active.append(line.split(";"))
        book.save(given)
    before = given.read_bytes()
    assert run("--set", f"production.schedule={given.name}", "--output", "moved.csv")[0] == 0
    batches = load(["site.yaml"], ["production.schedule=moved.csv"]).site.batches
    assert [(each.id, each.start, each.recipe.may_move_earlier, each.recipe.may_move_later) for each in batches] == [
        ("S", at(195), 75 * 60, 15 * 60),
        ("T", at(300), None, 15 * 60),
    ]
    text = (tmp_path / "moved.csv").read_text()
    assert ("'=cmd|x" in text or "'@cmd|x" in text, "'-5" in text, "-5 degC" in text) == (True, False, True)
    assert given.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--output", "schedule.csv"], "schedule.csv: it exists"),
        (["--output", "new.xlsx"], "written as CSV"),
        (["--output", "no/new.csv"], "folder does not exist"),
        (["--later", "2"], "--later: '2' is not a duration"),
        (["--earlier=-1 h"], "--earlier: '-1 h' must be whole minutes"),
        (["--notice", "8 d"], "--notice"),
        (["--horizon", "1 min"], "--horizon"),
        (["--time-limit", "0 s"], "--time-limit"),
        (["--set", "production.schedule=null"], "no batches to move"),
        (["--set", "production.may_move_later=8 d"], "may_move_later: it must be at most 7 d"),
    ],
)
def test_bad_input_is_named_and_nothing_is_lost(run, tmp_path, options, message):
    before = (tmp_path / "schedule.csv").read_bytes()
    code, printed, errors = run(*options)
    assert (code, printed, (tmp_path / "schedule.csv").read_bytes()) == (2, "", before)
    assert message in errors


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [
        ("may_move_later", "-1 h", "schedule.csv:2: may_move_later"),
        ("may_move_later", "30", "name the unit in the header"),
        ("may_move_earlier [d]", "8", "at most 7 d"),
        ("may_move_latter", "1 h", "Did you mean 'may_move_later'?"),
    ],
)
def test_a_wrong_leeway_in_the_schedule_is_named(run, tmp_path, header, cell, message):
    (tmp_path / "schedule.csv").write_text(f"id,consumer,recipe,start,{header}\nS,a,soup,2024-01-01 02:00,{cell}\n")
    code, _, errors = run()
    assert code == 2
    assert message in errors
