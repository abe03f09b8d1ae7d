"""Market data and what is inferred from it."""
