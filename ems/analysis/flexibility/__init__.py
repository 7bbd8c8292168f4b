"""What a site's flexibility is worth: its plan at the real tariff against a plan at a fixed price."""
