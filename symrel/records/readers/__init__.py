"""A table to a record, with one reader for each kind of data.

`event_log` reads the failures of repaired units, `lifetimes` the lives of units that are not
repaired, `grouped` failures counted by interval of age, and `values` the output of a numeric code.
"""
