"""Workbooks that fit models to a sheet of prices."""
