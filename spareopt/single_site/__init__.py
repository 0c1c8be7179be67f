"""One store: parts in, stock tables out; and the simulator that checks them."""
