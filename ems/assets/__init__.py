"""The asset types."""
