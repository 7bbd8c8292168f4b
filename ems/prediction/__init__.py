"""From the batch schedule to heat loads and storage reserves."""
