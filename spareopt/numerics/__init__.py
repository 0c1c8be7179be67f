"""Compilation, threads and special functions that every kernel shares."""
