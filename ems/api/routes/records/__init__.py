"""History, plans, series and figures."""
