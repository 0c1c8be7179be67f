"""Quick estimates that need no records."""
