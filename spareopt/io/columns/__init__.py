"""From the rows below the headers to typed columns."""
