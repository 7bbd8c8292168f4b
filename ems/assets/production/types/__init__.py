"""The asset types of production, each by itself."""
