"""The kinds of table that commands read: their columns and rules."""
