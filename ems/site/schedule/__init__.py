"""The production schedule's file."""
