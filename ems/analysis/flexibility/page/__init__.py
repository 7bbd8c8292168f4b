"""The report as one HTML page."""

from ems.analysis.flexibility.page.sections import render

__all__ = ["render"]
