"""Dated trades: their terms, value, risk and settlement."""
