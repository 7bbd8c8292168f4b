"""Kitchens whose tank is just warm enough for soup, so that a batch's heat is bought shortly before it."""

from ems.analysis.advisory.advice import advise
from ems.analysis.advisory.room import Allowance
from ems.control.planning.comparison import Question
from ems.core.times import MINUTE
from tests.sites import START, at, kitchen, merged

DEAR_THEN_CHEAP = [0.5, 0.5, 0.5, 0.1, 0.1, 0.1]
PLAIN_PUMP = dict.fromkeys(("min_output", "startup_output", "ramp", "min_uptime", "min_downtime", "start_cost"))


def case(folder, batches, prices=DEAR_THEN_CHEAP, **changes):
    control = {"hlc": {"horizon": "6 h"}}
    usual = {"temperature": 56.5, "pump": {"max_output": "600 kW"}, "control": control}
    settings = merged(usual, changes)
    settings["pump"] = PLAIN_PUMP | settings["pump"]
    return kitchen(folder, batches, prices=prices, **settings)


def question(case, begin=0):
    return Question.from_files(case.site, at(begin), at(0) + case.site.control.hlc.horizon)


def ask(case, earlier=None, later=None, notice=None, begin=0, budget=600):
    """In minutes."""
    allowance = Allowance(*(None if minutes is None else minutes * MINUTE for minutes in (earlier, later, notice)))
    return advise(question(case, begin), allowance, budget)


def starts(advice):
    return {move.id: (move.start - START) // MINUTE for move in advice.moves}
