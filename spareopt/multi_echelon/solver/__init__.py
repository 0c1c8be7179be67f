"""The best stock levels in a network, with a bound."""
