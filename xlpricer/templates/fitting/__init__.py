"""Workbooks that fit the Schwartz model to a sheet of prices."""
