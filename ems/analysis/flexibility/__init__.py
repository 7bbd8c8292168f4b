"""The value of a site's flexibility: its plan at the real tariff against a plan at a fixed price."""
