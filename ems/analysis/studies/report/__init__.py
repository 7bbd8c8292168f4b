"""A study's results as one HTML page that needs no other file, no script and no network."""

from ems.analysis.studies.report.page import render

__all__ = ["render"]
