"""Demand distributions, the policy simulator, stock levels and the quick rule."""
