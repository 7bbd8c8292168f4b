"""Studies: the product of some axes, each case as a backtest, with a table and a report."""
