"""Optimisers. They read only tables, limits and a structure."""
