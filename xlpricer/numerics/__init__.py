"""Numerical methods that know no finance."""
