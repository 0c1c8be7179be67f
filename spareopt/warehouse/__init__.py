"""Stock levels for a catalogue, from its demand history.

Imports follow the data: history, demand, policy, and then the commands.
"""
