"""The function catalogue: cells in, cells out."""
