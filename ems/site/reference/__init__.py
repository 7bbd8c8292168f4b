"""The JSON Schema and the reference of the site file, both made from pydantic's schema of the configuration models."""
