"""Option chains as people download them: where the tables are, and what each column holds."""
