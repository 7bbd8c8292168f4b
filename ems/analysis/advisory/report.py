"""An advice as plain data: the same for the command line and the API."""

from collections.abc import Callable, Sequence
from typing import Any

from ems.analysis.advisory.advice import Advice
from ems.prediction.batches.feasibility import Shortfall


def as_data(advice: Advice, currency: str, time: Callable[[int], object]) -> dict[str, Any]:
    def risks(lacks: Sequence[Shortfall]) -> list[dict[str, Any]]:
        return [
            {
                "id": lack.batch_id,
                "consumer": lack.consumer,
                "start": time(round(lack.start)),
                "required_temperature": lack.required,
                "reached_temperature": lack.reached,
            }
            for lack in lacks
        ]

    moves = [
        {
            "id": move.batch.id,
            "consumer": move.batch.consumer,
            "present_start": time(move.batch.start),
            "start": time(move.start),
            "reason": move.reason,
            "explanation": move.explanation,
        }
        for move in advice.moves
    ]
    return {
        "summary": advice.summary,
        "moves": moves,
        "saving": advice.saving,
        "least_saving": advice.least_saving,
        "cost": advice.cost,
        "present_cost": advice.present_cost,
        "currency": currency,
        "repaired": list(advice.repaired),
        "at_risk": risks(advice.at_risk),
        "at_risk_now": risks(advice.at_risk_now),
        "start": time(advice.start),
        "end": time(advice.end),
        "movable": advice.movable,
        "candidates": advice.candidates,
        "complete": advice.is_complete,
        "warnings": list(advice.warnings),
    }
