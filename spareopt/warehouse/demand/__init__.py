"""The distribution of each part's coming demand."""
