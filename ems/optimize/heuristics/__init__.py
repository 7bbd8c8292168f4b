"""Proposers of on/off decisions."""
