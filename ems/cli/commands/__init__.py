"""One module for each command, with `HELP`, `configure` and `execute`."""
