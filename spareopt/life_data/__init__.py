"""Life fitting, the next order, the Rayleigh estimate and the production plan."""
