"""Analytic prices, greeks and Monte Carlo."""
