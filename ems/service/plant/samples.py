"""What the history keeps of a cycle."""

from collections.abc import Mapping

from ems.control.controller import Decision
from ems.service.plant.link import Measurement
from ems.store.records import Sample, SampleQuality


def samples_of(
    measurements: Mapping[str, Measurement], decision: Decision, confirmed: Mapping[str, float]
) -> dict[str, Sample]:
    samples = {name: Sample(float(value)) for name, value in decision.computed.items()}
    for name, measurement in measurements.items():
        samples[name] = Sample(measurement.value, SampleQuality[measurement.quality.name])
    for name, value in decision.setpoints.items():
        samples[name] = Sample(float(value), SampleQuality.GOOD if name in confirmed else SampleQuality.UNWRITTEN)
    return samples
