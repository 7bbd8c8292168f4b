"""What the plant has used and saved, worked out from its records."""
