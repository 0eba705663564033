"""One recommendation from a record: rival models, the choice among them, and what is at stake."""
