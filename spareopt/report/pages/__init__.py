"""What each kind of result says, apart from how it is drawn."""
