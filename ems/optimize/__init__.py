"""Optimisation problems, and how they are solved. Nothing here knows an asset type."""
