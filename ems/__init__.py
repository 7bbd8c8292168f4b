"""Tandem EMS: model-predictive energy management beside a factory's PLC."""
