"""The planning loop, and HiGHS."""
