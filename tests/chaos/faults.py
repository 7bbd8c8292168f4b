"""Which fault strikes when, by a seed."""

from dataclasses import dataclass

from tests.chaos.wiring import CONSUMERS, UNITS

LINK_FAULTS = ("drop", "stall", "garbage", "plc_restart")
DATABASE = "database"
SERVICE = "service"
_MINUTES = {
    **{(kind, plc): (1, 10) for kind in (*LINK_FAULTS, "frozen", "nonsense") for plc in (UNITS, CONSUMERS)},
    # Long enough for the layer to need its worker: the HLC does every quarter hour, the LLC only now and then.
    ("solver_hang", "hlc"): (16, 30),
    ("solver_hang", "llc"): (60, 120),
    ("database_locked", DATABASE): (5, 60),
    ("disk_full", DATABASE): (5, 60),
    ("kill", SERVICE): (1, 10),
}
KINDS = tuple(_MINUTES)


@dataclass(frozen=True)
class Fault:
    minute: int
    minutes: int
    kind: str
    target: str
    """It has one fault at a time. Those of different targets overlap."""
    seed: int

    @property
    def cuts_the_service_off(self):
        return self.kind == "kill" or (self.kind in LINK_FAULTS and self.target == UNITS)


def draw_faults(random, count, minutes):
    """Every kind in turn, at random times that leave the last ones room to strike."""
    starts = [random.randrange(5, max(minutes - 60, 6)) for _ in range(count)]
    kinds = [KINDS[k % len(KINDS)] for k in range(count)]
    faults = [
        Fault(start, random.randint(*_MINUTES[kind]), *kind, random.getrandbits(32))
        for start, kind in zip(starts, kinds, strict=True)
    ]
    return sorted(faults, key=lambda fault: fault.minute)
