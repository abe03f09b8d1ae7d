"""Reading cells, tables, numbers, dates and price files."""
