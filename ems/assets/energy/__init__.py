"""Grids, demands, converters, generators and stores."""
