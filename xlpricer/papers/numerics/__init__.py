"""The numerical methods behind the series of Bunchak et al."""
