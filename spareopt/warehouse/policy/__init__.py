"""(s, S) policies: their simulation, and the choice among them."""
