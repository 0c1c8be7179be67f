"""Reading users' tables, and writing tables atomically."""
