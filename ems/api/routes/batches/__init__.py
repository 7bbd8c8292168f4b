"""The production schedule."""
