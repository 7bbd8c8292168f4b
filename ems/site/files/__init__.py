"""YAML files, merged and validated with the place of each value."""
