"""Reads series from files, and writes them."""
