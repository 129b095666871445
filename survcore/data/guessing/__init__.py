"""Working out how a table is laid out, and what must be asked about it."""
