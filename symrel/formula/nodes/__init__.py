"""The kinds of term beyond arithmetic: composition, pieces, provisos, and ways to be written."""
