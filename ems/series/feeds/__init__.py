"""Series that arrive while the service runs."""
