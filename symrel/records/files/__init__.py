"""Bytes to rows of cells: encodings, separators, the sheets of a workbook, and DataFrames.

`header` finds the row of headings, which is also how a separator or a sheet is chosen.
"""
