"""Rows of cells to a `Table`: columns with known roles, without titles, comments and totals.

`reading.read_table` is the way in. A table gathers the remarks on how it was read.
"""
