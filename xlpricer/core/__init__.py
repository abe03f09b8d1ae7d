"""Errors, checks, limits and batches, which every layer shares."""
