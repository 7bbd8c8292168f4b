"""The report as one HTML page."""

from ems.flexibility.page.sections import render

__all__ = ["render"]
