"""From a state of the plant to moves with their reasons."""

from collections.abc import Sequence
from time import monotonic

from ems.analysis.advisory.judge import Judge, Verdict
from ems.analysis.advisory.report import Advice, BatchAtRisk, Move, Reason
from ems.analysis.advisory.room import Allowance, Room, Shifts, with_shift
from ems.analysis.advisory.search import Search
from ems.control.planning.comparison import Question
from ems.site.sections.production import LEEWAY_KEYS, MOST_LEEWAY
from ems.site.site import Site

DEFAULT_BUDGET = 20
"""Seconds."""


def advise(question: Question, allowance: Allowance, budget: float = DEFAULT_BUDGET, time_to_decide: int = 0) -> Advice:
    """The present schedule and the reasons are planned even if the budget is spent. Raises NoPlanError."""
    deadline, site = monotonic() + budget, question.site
    judge = Judge(question)
    first = question.start + allowance.notice_for(site) + time_to_decide
    room = Room(site, judge.predictor, allowance, question.start, first, question.end)
    search = Search(room, judge, deadline)
    shifts = search.run()
    while unjudged := [each for each in _each_undone(shifts) if each not in search.verdicts and room.allows(each)]:
        # Only after a search that was cut short. A move that turns out to be idle is dropped.
        search.verdicts |= {each: judge.judge(room.schedule(each), max(1.0, budget / 20)) for each in unjudged}
        shifts = search.best()
    chosen, present = search.verdicts[shifts], judge.present
    assert chosen is not None
    moves = [_move(site, allowance, search, shifts, index) for index, shift in enumerate(shifts) if shift]
    repaired = [name for name in present.at_risk if name not in chosen.at_risk]
    thin = [
        f"Batch {name} is served, but its tank cannot hold the whole reserve for an early or heavy start."
        for name in repaired
        if name in chosen.tight
    ]
    return Advice(
        start=question.start,
        end=question.end,
        moves=moves,
        summary=_summary(site, search, chosen, len(moves), repaired),
        currency=site.currency,
        saving=present.cost - chosen.cost,
        cost=chosen.cost,
        present_cost=present.cost,
        least_saving=judge.noise,
        at_risk=list(map(BatchAtRisk.of, chosen.at_risk.values())),
        at_risk_now=list(map(BatchAtRisk.of, present.at_risk.values())),
        repaired=repaired,
        movable=len(room.batches),
        candidates=len(search.verdicts) - 1,
        complete=search.is_complete,
        warnings=[*thin, *chosen.warnings],
    )


def _move(site: Site, allowance: Allowance, search: Search, shifts: Shifts, index: int) -> Move:
    batch, shift = search.room.batches[index], shifts[index]
    earlier, later = allowance.leeway(site, batch)
    left = (min(seconds, MOST_LEEWAY) for seconds in (earlier + shift, later - shift))
    reason, explanation = _why(site, search, shifts, index)
    return Move(
        id=batch.id,
        consumer=batch.consumer,
        present_start=batch.start,
        start=batch.start + shift,
        reason=reason,
        explanation=explanation,
        leeway=dict(zip(LEEWAY_KEYS, left, strict=True)),
    )


def _each_undone(shifts: Shifts) -> list[Shifts]:
    return [with_shift(shifts, index, 0) for index, shift in enumerate(shifts) if shift]


def _why(site: Site, search: Search, shifts: Shifts, index: int) -> tuple[Reason, str]:
    room, judge = search.room, search.judge
    name, undone = room.batches[index].id, with_shift(shifts, index, 0)
    if clash := next(room.lanes.clashes(room.starts(undone)), None):
        other = clash[clash[0] == name]
        return Reason.ROOM, f"Makes room for {other} on {room.batches[index].consumer}."
    chosen, without = search.verdicts[shifts], search.verdicts[undone]
    assert chosen is not None
    if without is not None and (cold := [each for each in without.at_risk if each not in chosen.at_risk]):
        return Reason.REPAIR, f"Without it, {_listed(cold)} would be too cold."
    imbalances = chosen.plan.trajectory.imbalances
    if without is not None and (buses := without.plan.trajectory.imbalances.keys() - imbalances.keys()):
        return Reason.REPAIR, f"Without it, {_listed(sorted(buses))} would be out of balance."
    if without is None or judge.does_harm(without) or judge.danger(without) > judge.danger(chosen):
        return Reason.RESERVE, "Without it, the other moves would leave too little reserve."
    return Reason.CHEAPER, f"Without it, the plan costs {_money(site, without.cost - chosen.cost)} more."


def _summary(site: Site, search: Search, chosen: Verdict, moves: int, repaired: Sequence[str]) -> str:
    judge, saving = search.judge, search.judge.present.cost - chosen.cost
    if moves:
        effects = [f"repairs {_listed(repaired)}"] if repaired else []
        if saving >= judge.noise:
            effects.append(f"saves about {_money(site, saving)}")
        elif saving <= -judge.noise:
            effects.append(f"costs about {_money(site, -saving)} more")
        text = f"Moving {moves} batch{'es' * (moves > 1)} {' and '.join(effects) or 'restores the balance'}."
    elif not search.room.batches:
        text = "No batch may move: none has leeway of an HLC step between the notice time and the horizon's end."
    else:
        text = f"No move was found that repairs a batch or saves more than {_money(site, judge.noise)}."
    if chosen.at_risk:
        text += f" {_listed(list(chosen.at_risk))} {'still ' * bool(moves)}cannot be met."
    return text if search.is_complete else f"{text} The time ran out, and a longer search may find more."


def _money(site: Site, amount: float) -> str:
    return f"{amount:.2f} {site.currency}"


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
