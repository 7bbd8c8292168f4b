"""Alarms and history, kept behind the cycles' back."""
