"""The controllers. They do no I/O and read no clock."""
