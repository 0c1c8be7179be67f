"""Reading users' tables, and writing files atomically.

Imports follow the data: formats, cells, headers, columns, and then the reader.
"""
