"""Schemathesis loads this. Random names all end in 404, so most are replaced by names that the test's site has."""

import random

import schemathesis

KNOWN = {
    "asset": ["pump"],
    "consumer": ["cooker"],
    "recipe": ["soup"],
    "name": ["spot"],
    "signal": ["tank.temperature", "pump.setpoint"],
    "start": ["2024-01-01T02:00", "2024-01-01T02:30", "2024-01-01T08:00"],
    "from": ["2023-12-31", "2024-01-01T01:00"],
    "to": ["2024-01-01T01:02", "2024-01-02"],
    "step": ["1 min", "1 h"],
    "duration": ["5 min"],
}
_chance = random.Random(1)


@schemathesis.hook
def before_call(context, case, kwargs):
    for part in (case.path_parameters, case.query, case.body):
        for key in sorted(KNOWN.keys() & part.keys()) if isinstance(part, dict) else ():
            if _chance.random() < 0.8:
                part[key] = _chance.choice(KNOWN[key])
