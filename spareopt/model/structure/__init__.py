"""The structure function: which parts a system needs, and its availability from theirs."""
