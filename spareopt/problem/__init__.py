"""Frozen, validated inputs; the shape of results; errors; units."""
