from dataclasses import replace
from itertools import count, product
from math import inf
from random import Random

import pytest

from ems.analysis.advisory.judge import Judge
from ems.analysis.advisory.room import Allowance, Room
from ems.analysis.advisory.search import Search
from ems.core.times import HOUR, MINUTE
from tests.advisory.cases import ask, case, question
from tests.sites import at

pytestmark = pytest.mark.slow

SOUP_SECONDS = 22 * MINUTE


def random_case(folder, seed):
    chance = Random(seed)
    minutes = sorted(chance.sample(range(60, 181, 30), 3))
    batches = [(f"B{k}", chance.choice("ab"), "soup", minute) for k, minute in enumerate(minutes)]
    prices = [chance.choice([-0.05, 0.1, 0.3, 0.6]) for _ in range(5)]
    tank = {"max_temperature": f"{chance.choice([60, 64, 70])} degC"}
    pump = {"max_output": f"{chance.choice([200, 600])} kW"}
    return case(folder, batches, prices, tank=tank, pump=pump, control={"hlc": {"step": "30 min", "horizon": "5 h"}})


def search_of(asked, allowance, deadline=inf, **clock):
    judge = Judge(asked)
    room = Room(asked.site, judge.predictor, allowance, asked.start, asked.start + HOUR, asked.end)
    return Search(room, judge, deadline, **clock), room


def brute_force(asked, judge):
    """Every schedule within half an hour either way, by its starts. It shares no rule of place with the advisory."""
    found, given = {}, asked.site.batches
    for shifts in product((-30 * MINUTE, 0, 30 * MINUTE), repeat=len(given)):
        batches = [replace(batch, start=batch.start + shift) for batch, shift in zip(given, shifts, strict=True)]
        pairs = [(one, other) for k, one in enumerate(batches) for other in batches[k + 1 :]]
        if min(batch.start for batch in batches) < at(60) or any(
            one.consumer == other.consumer and one.start + SOUP_SECONDS > other.start for one, other in pairs
        ):
            continue
        verdict = judge.judge(batches) if any(shifts) else judge.present
        if verdict and not judge.does_harm(verdict):
            found[shifts] = judge.danger(verdict), verdict.cost
    return found


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_brute_force_over_proven_plans(tmp_path, seed):
    asked = question(random_case(tmp_path, seed))
    judge = Judge(asked, exact=True)
    found = brute_force(asked, judge)
    safest, cheapest = min(found.values())
    good = [shifts for shifts, (danger, cost) in found.items() if danger == safest and cost <= cheapest + judge.noise]
    fewest = min((sum(map(bool, shifts)), sum(map(abs, shifts))) for shifts in good)
    # Trying every candidate, and the descent that larger cases get.
    for few in (100, 0):
        shifts = search_of(asked, Allowance(30 * MINUTE, 30 * MINUTE))[0].run(few)
        assert shifts in good
        assert (sum(map(bool, shifts)), sum(map(abs, shifts))) == fewest


def test_a_shorter_budget_judges_the_first_of_the_same_candidates(tmp_path):
    asked = question(case(tmp_path, [("S", "a", "soup", 90), ("T", "b", "soup", 150)]))
    orders, costs, complete = [], [], []
    for ticks in (0, 6, 14, inf):
        search, room = search_of(asked, Allowance(HOUR, 2 * HOUR), ticks, clock=count().__next__)
        shifts = search.run(few=0)
        assert all(map(room.allows, search.verdicts))
        orders.append(list(search.verdicts))
        costs.append(search.verdicts[shifts].cost)
        complete.append(search.is_complete)
    assert [order == orders[-1][: len(order)] for order in orders] == [True] * 4
    assert complete == [False, False, False, True]
    assert costs[0] > costs[2] >= costs[3]


def test_a_spent_budget_still_gives_an_answer(tmp_path):
    advice = ask(case(tmp_path, [("S", "a", "soup", 120)]), later=180, budget=1e-9)
    assert (advice.moves, advice.complete) == ([], False)
    assert "time ran out" in advice.summary
