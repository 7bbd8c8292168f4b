"""Time series and their files."""
