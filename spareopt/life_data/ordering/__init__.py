"""The next order of spares, from few records."""
