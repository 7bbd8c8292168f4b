"""Batch tracking, SOC_min and learning."""
