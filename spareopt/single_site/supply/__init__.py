"""Supply models: each turns parts into stock tables."""
