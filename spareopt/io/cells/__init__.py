"""One cell as a number, a date or a unit."""
