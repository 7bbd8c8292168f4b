"""Feeds a predictor with the twin's readings, minute by minute, from a tank too large to cool down."""

import numpy as np

from ems.control.observer import Frame, Observer
from ems.control.planning.layer import Layer
from ems.prediction.predictor import Predictor
from ems.simulation.twin.actual import actual_batches
from ems.simulation.twin.plant import Plant
from tests.sites import START, at, kitchen


class Feed:
    def __init__(self, folder, batches=(), actual=None, **sections):
        case = kitchen(folder, batches, actual, temperature=95, tank={"volume": "100000 m^3"}, **sections)
        self.site = case.site
        self.plant = Plant(self.site, START, actual_batches(self.site, case.configuration.twin))
        self.predictor = Predictor(self.site)
        self.tracker, self.experience = self.predictor.tracker, self.predictor.experience
        self.batches = {}
        self.now = None

    def until(self, minute, garble=lambda minute, readings: readings):
        """Observes each minute up to and including this one. `garble` may return None to skip a cycle."""
        while self.plant.time <= at(minute):
            self.now = self.plant.time
            readings = garble((self.now - START) // 60, self.plant.readings())
            if readings is not None:
                self.tracker.observe(self.now, readings)
                self.batches |= {tracked.batch.id: tracked for tracked in self.tracker.take_changes()}
            self.plant.advance({}, 60)
        return self

    @property
    def statuses(self):
        return {name: str(tracked.status) for name, tracked in self.batches.items()}

    def load(self, consumer="a"):
        """The minute at which each step of the HLC begins, and the kWh expected in it."""
        observer = Observer(self.site)
        observer.observe(Frame(self.now, self.plant.readings()))
        layer = Layer("hlc", self.site, self.site.control.hlc, self.predictor)
        situation = layer.survey(layer.grid(self.now), observer.states)
        grid = situation.grid
        return (grid.starts - START) // 60, situation.outlooks[consumer].forecast["heat_flow"] * grid.hours

    def heat(self, consumer="a"):
        return float(self.load(consumer)[1].sum())

    def first_minute(self, consumer="a"):
        minutes, heat = self.load(consumer)
        return int(minutes[np.flatnonzero(heat > 1e-9)[0]])


def without(*signals):
    return lambda minute, readings: {name: value for name, value in readings.items() if name not in signals}
