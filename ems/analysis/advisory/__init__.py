"""Suggests start times for batches that are cheaper, or that can be met. It changes nothing itself."""
