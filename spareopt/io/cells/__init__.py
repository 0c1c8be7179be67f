"""Cells as numbers, times, dates and names."""
