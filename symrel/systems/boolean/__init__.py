"""Structure functions as gates and binary decision diagrams."""
