"""From YAML files to a validated site."""
