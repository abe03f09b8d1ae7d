"""Stochastic volatility from a history of prices, and how its forecasts have fared."""
