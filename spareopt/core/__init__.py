"""Errors, units, wording, compilation and threads: what every other package shares."""
