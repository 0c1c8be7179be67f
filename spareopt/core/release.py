"""What this release is, and which files it writes."""

VERSION = "0.1.0"
FORMAT = 1
"""Of problem files, kits and results."""
