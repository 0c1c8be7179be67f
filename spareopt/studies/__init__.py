"""Whole jobs on validated inputs: tables, then allocation, then a result."""
