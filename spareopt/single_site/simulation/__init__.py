"""Event simulation of the physical process. It shares only the life laws with the stock tables."""
