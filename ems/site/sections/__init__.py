"""The sections of a site file, apart from its assets."""
