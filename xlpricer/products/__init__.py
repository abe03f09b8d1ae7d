"""Contracts. A product asks a model for moments or a law, never which model it is."""
