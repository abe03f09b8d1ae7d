"""The units in which the market quotes variance."""

POINTS = 100.0**2  # variance points in a variance of 1
