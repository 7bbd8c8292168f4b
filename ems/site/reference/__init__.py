"""The JSON Schema and the reference of the site file, both read from the configuration models."""
