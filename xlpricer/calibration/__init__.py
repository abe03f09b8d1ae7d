"""Fitting models to price history and to quotes."""
