"""Files as grids of cells, in and out."""
