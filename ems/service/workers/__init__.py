"""Processes that solve, so that they can be killed."""
