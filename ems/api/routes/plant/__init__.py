"""The plant and the service as they are now."""
