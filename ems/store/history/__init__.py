"""The samples over time: hourly roll-ups, reading them back, and deleting the old ones."""
