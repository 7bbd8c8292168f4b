"""Building services: compressed air and the building itself."""
