"""Results to output. The terminal, the documents, JSON and the charts all come from one `Report`.

`parts` makes the report of each kind of result, and `studies` joins those of a whole study.
`formats` and `figures` write a report out, and `bundle` gathers the files that `--out` writes.
`grids` and `reference_table` make the tables of values of `symrel table`.
"""
