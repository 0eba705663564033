"""Charts: `charts` describes one as data, and `plots` draws it with Matplotlib."""
