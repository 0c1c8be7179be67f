"""Life laws, count distributions and special functions."""
