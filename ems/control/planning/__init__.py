"""The HLC, the LLC and single plans."""
