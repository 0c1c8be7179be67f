"""Optimisers. They read only tables, limits and a structure.

Imports point one way: ``problem``, ``parameters`` and ``search``; ``knapsack``; ``redundancy``; ``minlp``;
and then the entry points ``starts``, ``allocate`` and ``curve``.
"""
