"""The twin, its PLC servers, and backtests."""
