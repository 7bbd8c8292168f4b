"""What a chaos run has shown, and whether that is good enough."""

from collections import Counter
from dataclasses import dataclass

from tests.chaos.faults import KINDS


@dataclass(frozen=True)
class Figures:
    minutes: int
    injected: Counter
    batches: int
    affected: list
    trips: int
    writes: int
    out_of_range: list
    committed: int
    lost: int
    unrecorded: int
    """Cycles that were answered and never stored, although no kill took them."""
    buffered_at_a_kill: int
    obeyed: int
    """The minutes in which the PLC's watchdog trusted the service."""
    rungs: Counter
    alarms: Counter
    tracebacks: int
    exit_code: int

    def failures(self, least_share):
        checks = {
            f"affected batches: {self.affected}": self.affected,
            f"setpoints out of range: {self.out_of_range[:5]}": self.out_of_range,
            f"{self.lost} committed records are lost": self.lost,
            f"{self.unrecorded} cycles were never stored": self.unrecorded,
            f"never injected: {set(KINDS) - set(self.injected)}": set(KINDS) - set(self.injected),
            f"in control for less than {least_share:.0%}": self.obeyed < least_share * self.minutes,
            f"{self.tracebacks} tracebacks in the log": self.tracebacks,
            f"exit code {self.exit_code}": self.exit_code,
        }
        return [text for text, has_failed in checks.items() if has_failed]

    def __str__(self):
        by_kind = Counter(kind for kind, _ in self.injected.elements())
        beats = self.rungs.total() - self.rungs["plc"]
        lines = {
            "Faults": f"{by_kind.total()} in {self.minutes} minutes: {_listed(by_kind)}",
            "Batches": f"{self.batches}, of which {len(self.affected)} affected; {self.trips} trips",
            "Writes to the PLCs": f"{self.writes}, of which {len(self.out_of_range)} left a setpoint out of range",
            "Committed records": f"{self.committed}, of which {self.lost} lost",
            "Cycles not stored": f"{self.buffered_at_a_kill} buffered at a kill, {self.unrecorded} others",
            "In control": f"{self.obeyed / self.minutes:.1%} by the watchdog, {beats / self.minutes:.1%} by heartbeats",
            "Rungs": _listed(self.rungs),
            "Alarms": _listed(self.alarms),
        }
        return "\n".join(f"{label:<19} {text}" for label, text in lines.items())


def _listed(counts):
    return ", ".join(f"{name} {count}" for name, count in counts.most_common())
